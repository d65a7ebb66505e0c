package plan

import (
	"math"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/xregex"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A Search is a way to find, in a gram index, the objects of a pattern that may pass
// one of its join's conditions. The condition is tested all the same.
type Search struct {
	_     struct{} `cbor:",toarray"`
	Grams qgram.Search
	// Text is what the objects are compared with. If it reads the rows, the search is a join.
	Text expr.Expr
}

const (
	// maxSearches of one pattern are priced.
	maxSearches = 4
	// maxLifted steps after a Match are looked through for filters that allow a search.
	maxLifted = 16
)

// IsConstantPart reports whether objects have to contain a text that is the same for all rows.
func (s *Search) IsConstantPart() bool { return s.Grams.IsPart && s.Text.Op == expr.Constant }

// findSearches notes those that the patterns of a Match would allow, given an index.
func (c *compiler) findSearches(place int, binders []int) {
	step := c.query.Plan.Steps[place]
	c.liftFilters(place, binders)
	for _, pattern := range step.Join.Patterns {
		for _, condition := range step.Join.Conditions {
			pattern.possible = append(pattern.possible, pattern.searchesFor(condition.Expr)...)
		}
		pattern.possible = pattern.possible[:min(len(pattern.possible), maxSearches)]
	}
}

// liftFilters makes a condition of a later filter that allows a search, as in BIND(edist(…) AS ?d) FILTER(?d < 2).
func (c *compiler) liftFilters(place int, binders []int) {
	steps, step := c.query.Plan.Steps, c.query.Plan.Steps[place]
	written := slotsOf(step.written()...).without(c.certain[place])
	known := meanings{written, binders, map[int]expr.Expr{}}
	for _, column := range step.Input {
		if column.Text && (c.certain[place].has(column.Slot) || binders[column.Slot] == 1) {
			known.settled = known.settled.with(column.Slot)
		}
	}
	for later, passed := step, 0; passed < maxLifted; later, passed = steps[later.Next[0]], passed+1 {
		known.pass(later)
		for _, filter := range later.Filters {
			e, ok := known.of(filter)
			if ok && slices.ContainsFunc(step.Join.Patterns, func(p *Pattern) bool {
				return written.binds(p.Terms[keyspace.Object]) && len(p.searchesFor(e)) > 0
			}) {
				waits := slices.DeleteFunc(e.Slots(), func(slot int) bool { return !written.has(slot) })
				step.Join.Conditions = append(step.Join.Conditions, Condition{Expr: e, Waits: waits})
			}
		}
		if len(later.Next) != 1 {
			return
		}
	}
}

// searchesFor returns searches of which each finds all objects that can pass a filter.
func (p *Pattern) searchesFor(e expr.Expr) (searches []Search) {
	if distance, most, isBounded := boundedDistance(e); isBounded {
		s, ok := p.searchNear(distance)
		if s.Grams.Distance = most; ok && s.isFeasible() {
			searches = append(searches, s)
		}
		return searches
	}
	addPart := func(operand, text expr.Expr, atStart, atEnd bool) {
		s, ok := p.searchIn(operand, text)
		if s.Grams.IsPart, s.Grams.AtStart, s.Grams.AtEnd = true, atStart, atEnd; ok && s.isFeasible() {
			searches = append(searches, s)
		}
	}
	switch op := e.Op.BuiltIn(); {
	case len(e.Args) < 2:
	case op == "CONTAINS" || op == "STRSTARTS" || op == "STRENDS":
		addPart(e.Args[0], e.Args[1], op == "STRSTARTS", op == "STRENDS")
	case op == "REGEX":
		for _, literal := range literalsOf(e.Args[1:]) {
			addPart(e.Args[0], constant(triples.String(literal.Text)), literal.AtStart, literal.AtEnd)
		}
	case op == "=":
		for side, operand := range e.Args {
			if text := e.Args[1-side]; operand.Op != expr.Variable && text.Op == expr.Constant { // a bare variable has its range of values
				addPart(operand, text, true, true)
			}
		}
	}
	return searches
}

func (s *Search) isFeasible() bool {
	if !s.Grams.Valid() || s.Text.Op != expr.Constant {
		return s.Grams.Valid()
	}
	_, ok := s.Grams.For(s.Text.Term.Value())
	return ok
}

// boundedDistance takes apart a filter that no edit distance beyond some can pass.
func boundedDistance(e expr.Expr) (distance expr.Expr, most int, ok bool) {
	var sides []int // on which the distance may stand
	switch e.Op {
	case "<", "<=":
		sides = []int{0}
	case ">", ">=":
		sides = []int{1}
	case "=":
		sides = []int{0, 1}
	}
	for _, side := range sides {
		limit := e.Args[1-side].Term
		if bound, isNumber := finite(limit); isNumber && e.Args[side].IsDistance() {
			if (e.Op == "<" || e.Op == ">") && limit.Datatype() == xsd.Namespace+"integer" {
				bound--
			}
			return e.Args[side], int(min(max(bound, 0), math.MaxInt16)), true
		}
	}
	return distance, 0, false
}

// literalsOf is given the pattern and flags of a REGEX, and returns the longest first.
func literalsOf(args []expr.Expr) []xregex.Literal {
	if slices.ContainsFunc(args, func(arg expr.Expr) bool { return arg.Op != expr.Constant }) {
		return nil
	}
	flags := ""
	if len(args) > 1 {
		flags = args[1].Term.Value()
	}
	literals := xregex.Literals(args[0].Term.Value(), flags)
	slices.SortStableFunc(literals, func(a, b xregex.Literal) int { return len(b.Text) - len(a.Text) })
	return literals[:min(len(literals), maxSearches)]
}

// searchNear starts the search for an edit distance from the pattern's object.
func (p *Pattern) searchNear(distance expr.Expr) (s Search, ok bool) {
	if s, ok = p.searchIn(distance.Args[0], distance.Args[1]); !ok {
		s, ok = p.searchIn(distance.Args[1], distance.Args[0])
	}
	s.Grams.OnlyStrings = s.Grams.OnlyStrings && s.Grams.Casing != qgram.AsWritten // edist takes any term
	return s, ok
}

// searchIn starts a search, if an operand is the pattern's object, or its string in some case.
func (p *Pattern) searchIn(operand, text expr.Expr) (s Search, ok bool) {
	s = Search{Grams: qgram.Search{Predicate: p.Terms[keyspace.Predicate].Term, OnlyStrings: true}, Text: text}
	for ; operand.Op != expr.Variable; operand = operand.Args[0] {
		casing := map[expr.Op]qgram.Casing{"UCASE": qgram.Upper, "LCASE": qgram.Lower}[operand.Op.BuiltIn()]
		if len(operand.Args) != 1 || operand.Op != "STR" && (casing == qgram.AsWritten || s.Grams.Casing != qgram.AsWritten) {
			return s, false
		}
		s.Grams.Casing, s.Grams.OnlyStrings = max(s.Grams.Casing, casing), operand.Op != "STR"
	}
	return s, p.subject().IsVariable && p.Terms[keyspace.Object] == variableAt(operand.Slot) && !slices.Contains(text.Slots(), operand.Slot)
}

// Searched lists the predicates for which a gram index would be of use. The zero Term stands for all.
func (q *Query) Searched() (predicates []triples.Term) {
	for _, pattern := range q.Plan.Patterns() {
		if len(pattern.possible) > 0 {
			predicates = append(predicates, pattern.possible[0].Grams.Predicate)
		}
	}
	for stage := range q.Stages() {
		if stage.Walk != nil && stage.Walk.Like != nil {
			predicates = append(predicates, stage.Walk.Like.Grams.Predicate)
		}
	}
	return predicates
}

// Indexed returns a copy of the plan with the searches that there is a complete index for.
func (p *Plan) Indexed(ready func(predicate triples.Term) (qgram.Index, bool)) Plan {
	return p.withPatterns(func(pattern *Pattern) {
		pattern.Searches = nil
		for _, search := range pattern.possible {
			var isReady bool
			if search.Grams.Index, isReady = ready(search.Grams.Predicate); isReady {
				pattern.Searches = append(pattern.Searches, search)
			}
		}
	})
}

// AtDistances returns the plan for one pass of a walk by edit distance. It has the objects
// that are more than some edits away, and with a search, no further than that goes. An object
// without a distance sorts first, and so belongs to the pass that is beyond -1.
func (p *Plan) AtDistances(w *Walk, beyond int, search *Search) *Plan {
	number := func(n int) expr.Expr { return constant(triples.Typed(strconv.Itoa(n), xsd.Namespace+"integer")) }
	return p.changed(w.Step, w.Axes[0].Pattern, func(join *Join, pattern *Pattern) {
		var tests []expr.Expr
		if beyond >= 0 {
			tests = append(tests, call(">", w.distance, number(beyond)))
		}
		if search != nil {
			tests = append(tests, call("<=", call("COALESCE", w.distance, number(0)), number(search.Grams.Distance)))
			pattern.Searches, pattern.Leads = []Search{*search}, true
			pattern.Searches[0].Grams.WithFailures = beyond < 0
		}
		for _, test := range tests {
			join.Conditions = append(slices.Clip(join.Conditions), Condition{Expr: test, Waits: test.Slots()})
		}
	})
}
