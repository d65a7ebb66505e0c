package plan

import (
	"math"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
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

// findSearches notes those that the patterns of a Match would allow, given an index.
func (c *compiler) findSearches(place int, binders []int) {
	step := c.query.Plan.Steps[place]
	c.liftFilters(place, binders)
	for _, pattern := range step.Join.Patterns {
		for _, condition := range step.Join.Conditions {
			if search, ok := pattern.searchFor(condition.Expr); ok && len(pattern.possible) < maxSearches {
				pattern.possible = append(pattern.possible, search)
			}
		}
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
				_, allows := p.searchFor(e)
				return allows && written.binds(p.Terms[triples.Object])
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

// searchFor returns the search that finds all objects which can pass a filter.
func (p *Pattern) searchFor(e expr.Expr) (s Search, ok bool) {
	if distance, most, isBounded := boundedDistance(e); isBounded {
		s, ok = p.searchNear(distance)
		s.Grams.Distance = most
		return s, ok && s.isFeasible()
	}
	switch e.Op {
	case "CONTAINS", "STRSTARTS", "STRENDS":
		s, ok = p.searchIn(e.Args[0], e.Args[1])
		s.Grams.AtStart, s.Grams.AtEnd = e.Op == "STRSTARTS", e.Op == "STRENDS"
	case "REGEX":
		if literal, found := longestLiteral(e.Args[1:]); found {
			s, ok = p.searchIn(e.Args[0], constant(triples.String(literal.Text)))
			s.Grams.AtStart, s.Grams.AtEnd = literal.AtStart, literal.AtEnd
		}
	}
	s.Grams.IsPart = true
	return s, ok && s.isFeasible()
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

// longestLiteral is given the pattern and flags of a REGEX. An anchor is as good as two characters.
func longestLiteral(args []expr.Expr) (longest xregex.Literal, found bool) {
	if slices.ContainsFunc(args, func(arg expr.Expr) bool { return arg.Op != expr.Constant }) {
		return longest, false
	}
	flags, most := "", 0
	if len(args) > 1 {
		flags = args[1].Term.Value()
	}
	for _, literal := range xregex.Literals(args[0].Term.Value(), flags) {
		length := len([]rune(literal.Text))
		if literal.AtStart || literal.AtEnd {
			length += 2
		}
		if length > most {
			longest, most = literal, length
		}
	}
	return longest, most > 0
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
	s = Search{Grams: qgram.Search{Predicate: p.Terms[triples.Predicate].Term, OnlyStrings: true}, Text: text}
	for ; operand.Op != expr.Variable; operand = operand.Args[0] {
		casing := map[expr.Op]qgram.Casing{"UCASE": qgram.Upper, "LCASE": qgram.Lower}[operand.Op]
		if operand.Op != "STR" && (casing == qgram.AsWritten || s.Grams.Casing != qgram.AsWritten) {
			return s, false
		}
		s.Grams.Casing, s.Grams.OnlyStrings = max(s.Grams.Casing, casing), operand.Op != "STR"
	}
	return s, p.subject().IsVariable && p.Terms[triples.Object] == variableAt(operand.Slot) && !slices.Contains(text.Slots(), operand.Slot)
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
