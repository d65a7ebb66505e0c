package traverse

import (
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A scope is what a query asks of its default graph, as its text tells.
type scope struct {
	// iris are those that it names.
	iris []triples.Term
	// patterns say which triples' IRIs are followed.
	patterns []sparql.Triple
	// named are the patterns within GRAPH. They read only the overlay, but its matches are followed.
	named []namedPattern
	// joins are such that a triple can change the answer only if it is in a solution of one.
	joins [][]sparql.Triple
	// readsAll is set if the plan may read triples that match none of the patterns.
	readsAll bool

	hidden int // variables so far
}

type namedPattern struct {
	sparql.Triple
	graph sparql.Node
}

func scopeOf(q *sparql.Query) *scope {
	s := new(scope)
	s.query(q)
	for _, described := range q.Described {
		s.name(described.Term)
		var context []sparql.Triple
		if described.IsVar() {
			context = required(q.Where)
		}
		s.joinOnly(context, sparql.Triple{Subject: described, Predicate: s.anything(), Object: s.anything()})
	}
	return s
}

func (s *scope) name(terms ...triples.Term) {
	for _, term := range terms {
		if term.Kind() == triples.KindIRI {
			s.iris = append(s.iris, term)
		}
	}
}

// anything returns a variable that no other is equal to.
func (s *scope) anything() sparql.Node {
	s.hidden++
	return sparql.Node{Var: "?" + strconv.Itoa(s.hidden)}
}

// joinOnly takes a pattern that is read, but whose links are not followed.
func (s *scope) joinOnly(context []sparql.Triple, pattern sparql.Triple) {
	s.joins, s.readsAll = append(s.joins, append(slices.Clip(context), pattern)), true
}

// query gives the parts of a subquery no context, since its variables are its own.
func (s *scope) query(q *sparql.Query) {
	s.group(q.Where, nil)
	for _, e := range q.Expressions() {
		s.expression(*e, nil)
	}
	if q.Values != nil {
		s.name(slices.Concat(q.Values.Rows...)...)
	}
}

// required returns patterns that each solution of a group has a match for.
func required(g *sparql.Group) (patterns []sparql.Triple) {
	for _, element := range g.Elements {
		switch e := element.(type) {
		case *sparql.Triples:
			patterns = append(patterns, e.Patterns...)
		case *sparql.Group:
			patterns = append(patterns, required(e)...)
		}
	}
	return patterns
}

// group takes patterns of which a match must agree with a solution of the group, for that to matter.
func (s *scope) group(g *sparql.Group, context []sparql.Triple) {
	own := required(g)
	whole := slices.Concat(context, own)
	var before []sparql.Triple // what OPTIONAL, MINUS and BIND can count on
	hasPatterns := false
	for _, element := range g.Elements {
		switch e := element.(type) {
		case *sparql.Triples:
			before, hasPatterns = append(before, e.Patterns...), true
			for _, pattern := range e.Patterns {
				s.pattern(pattern)
			}
		case *sparql.PathPattern:
			s.name(e.Subject.Term, e.Object.Term)
			s.path(e.Subject, e.Path, e.Object, whole)
		case *sparql.Group:
			before = append(before, required(e)...)
			s.group(e, whole)
		case *sparql.Union:
			for _, alternative := range e.Alternatives {
				s.group(alternative, whole)
			}
		case *sparql.Optional:
			s.group(e.Group, before)
		case *sparql.Minus:
			s.group(e.Group, before)
		case *sparql.Filter:
			s.expression(e.Expr, own)
		case *sparql.Bind:
			s.expression(e.Expr, before)
		case *sparql.Values:
			s.name(slices.Concat(e.Rows...)...)
		case *sparql.Subquery:
			s.query(e.Query)
		case *sparql.Graph:
			s.inGraph(e)
		}
	}
	if hasPatterns {
		s.joins = append(s.joins, distinct(whole))
	}
}

func (s *scope) inGraph(block *sparql.Graph) {
	var inner scope
	inner.group(block.Group, nil)
	s.iris, s.named = append(s.iris, inner.iris...), append(s.named, inner.named...)
	for _, pattern := range inner.patterns {
		s.named = append(s.named, namedPattern{pattern, block.Name})
	}
}

func distinct(patterns []sparql.Triple) []sparql.Triple {
	isListed := map[sparql.Triple]bool{}
	return slices.DeleteFunc(slices.Clone(patterns), func(pattern sparql.Triple) bool {
		defer func() { isListed[pattern] = true }()
		return isListed[pattern]
	})
}

func (s *scope) pattern(p sparql.Triple) {
	s.name(p.Subject.Term, p.Predicate.Term, p.Object.Term)
	s.patterns = append(s.patterns, p)
}

func (s *scope) expression(e *sparql.Expr, context []sparql.Triple) {
	s.name(e.Term)
	if e.Group != nil {
		s.group(e.Group, context)
	}
	for _, arg := range e.Args {
		s.expression(arg, context)
	}
}

// path takes each link as a pattern, and returns those that each match of the path has a match for.
func (s *scope) path(from sparql.Node, path *sparql.Path, to sparql.Node, context []sparql.Triple) (links []sparql.Triple) {
	link := func(from, predicate, to sparql.Node) []sparql.Triple {
		pattern := sparql.Triple{Subject: from, Predicate: predicate, Object: to}
		s.pattern(pattern)
		s.joins = append(s.joins, append(slices.Clip(context), pattern))
		return []sparql.Triple{pattern}
	}
	switch path.Kind {
	case sparql.PathLink:
		return link(from, sparql.Node{Term: path.IRI}, to)
	case sparql.PathInverse:
		return s.path(to, path.Parts[0], from, context)
	case sparql.PathSequence:
		for i, part := range path.Parts {
			next := to
			if i < len(path.Parts)-1 {
				next = s.anything()
			}
			links, from = append(links, s.path(from, part, next, slices.Concat(context, links))...), next
		}
	case sparql.PathAlternative:
		for _, part := range path.Parts {
			s.path(from, part, to, context)
		}
	case sparql.PathNegated:
		if len(path.Forward) > 0 || len(path.Backward) == 0 {
			link(from, s.anything(), to)
		}
		if len(path.Backward) > 0 {
			link(to, s.anything(), from)
		}
	case sparql.PathZeroOrOne:
		s.path(from, path.Parts[0], to, context)
		s.stay(from, to, context)
	default:
		s.path(s.anything(), path.Parts[0], s.anything(), nil)
		if path.Kind == sparql.PathZeroOrMore {
			s.stay(from, to, context)
		}
	}
	return links
}

// stay takes a path without links. Between two variables that nothing else binds, it matches each node of the graph.
func (s *scope) stay(from, to sparql.Node, context []sparql.Triple) {
	s.readsAll = true
	isBound := func(end sparql.Node) bool {
		return !end.IsVar() || slices.ContainsFunc(context, func(p sparql.Triple) bool { return p.Subject == end || p.Object == end })
	}
	if !isBound(from) && !isBound(to) {
		s.joinOnly(nil, sparql.Triple{Subject: s.anything(), Predicate: s.anything(), Object: s.anything()})
	}
}
