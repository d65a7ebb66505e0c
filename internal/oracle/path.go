package oracle

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A span is the two ends of a path. In a question, an end that is free stands for a variable.
type span struct{ from, to triples.Term }

var free triples.Term

func (s span) reversed() span { return span{s.to, s.from} }

func (s span) admits(found span) bool {
	return (s.from == free || s.from == found.from) && (s.to == free || s.to == found.to)
}

func (e evaluation) matchPath(pattern *sparql.PathPattern) (solutions []solution) {
	for _, found := range e.path(pattern.Path, span{e.outer.at(pattern.Subject), e.outer.at(pattern.Object)}) {
		if s := (solution{}); s.bind(pattern.Subject, found.from) && s.bind(pattern.Object, found.to) {
			solutions = append(solutions, s)
		}
	}
	return solutions
}

// path follows section 18.4, and returns a span for each solution.
func (e evaluation) path(path *sparql.Path, ends span) []span {
	switch path.Kind {
	case sparql.PathLink:
		return e.links(ends, func(predicate triples.Term) bool { return predicate == path.IRI })
	case sparql.PathNegated:
		return e.negated(path, ends)
	case sparql.PathInverse:
		return each(e.path(path.Parts[0], ends.reversed()), span.reversed)
	case sparql.PathAlternative:
		return slices.Concat(each(path.Parts, func(part *sparql.Path) []span { return e.path(part, ends) })...)
	case sparql.PathSequence:
		return e.sequence(path.Parts, ends)
	case sparql.PathZeroOrOne:
		return distinct(append(e.zeroLength(ends), e.path(path.Parts[0], ends)...))
	default:
		return e.closure(path, ends)
	}
}

func (e evaluation) links(ends span, wanted func(predicate triples.Term) bool) (found []span) {
	e.spend(1 + len(e.active)/4)
	for _, triple := range e.active {
		if link := (span{triple.Subject, triple.Object}); ends.admits(link) && wanted(triple.Predicate) {
			found = append(found, link)
		}
	}
	return found
}

func (e evaluation) negated(path *sparql.Path, ends span) (found []span) {
	allBut := func(excluded []triples.Term) func(triples.Term) bool {
		return func(predicate triples.Term) bool { return !slices.Contains(excluded, predicate) }
	}
	if len(path.Backward) > 0 {
		found = each(e.links(ends.reversed(), allBut(path.Backward)), span.reversed)
	}
	if len(path.Forward) > 0 || len(path.Backward) == 0 {
		found = append(found, e.links(ends, allBut(path.Forward))...)
	}
	return found
}

// sequence joins its parts on a variable, so a constant end does not reach the part beyond.
func (e evaluation) sequence(parts []*sparql.Path, ends span) (found []span) {
	if len(parts) == 1 {
		return e.path(parts[0], ends)
	}
	heads, tails := e.path(parts[0], span{ends.from, free}), e.sequence(parts[1:], span{free, ends.to})
	e.spend(len(heads) * len(tails))
	for _, head := range heads {
		for _, tail := range tails {
			if head.to == tail.from {
				found = append(found, span{head.from, tail.to})
			}
		}
	}
	return found
}

// zeroLength matches a constant end even if the graph does not have it, and otherwise the graph's nodes.
func (e evaluation) zeroLength(ends span) []span {
	nodes := keep([]triples.Term{ends.from, ends.to}, func(end triples.Term) bool { return end != free })
	if len(nodes) == 0 {
		for _, triple := range e.active {
			nodes = append(nodes, triple.Subject, triple.Object)
		}
	}
	e.spend(len(nodes))
	return keep(each(distinct(nodes), func(node triples.Term) span { return span{node, node} }), ends.admits)
}

func (e evaluation) closure(path *sparql.Path, ends span) (found []span) {
	if ends.from == free && ends.to != free {
		inverse := &sparql.Path{Kind: sparql.PathInverse, Parts: path.Parts}
		return each(e.closure(&sparql.Path{Kind: path.Kind, Parts: []*sparql.Path{inverse}}, ends.reversed()), span.reversed)
	}
	for _, start := range e.zeroLength(span{ends.from, free}) {
		reached := []span{start}
		if path.Kind == sparql.PathOneOrMore {
			reached = distinct(e.path(path.Parts[0], span{start.from, free}))
		}
		for i := 0; i < len(reached); i++ {
			for _, step := range e.path(path.Parts[0], span{reached[i].to, free}) {
				if further := (span{start.from, step.to}); !slices.Contains(reached, further) {
					reached = append(reached, further)
				}
			}
		}
		found = append(found, keep(reached, ends.admits)...)
	}
	return found
}
