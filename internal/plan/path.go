package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A pathEnd is the subject or object of a path. A path without links leads from
// any term to itself, but from a variable to a variable only for the nodes of
// the graph, even if a join has bound them.
type pathEnd struct {
	Operand
	// isTerm is set for a constant, and for a slot that stands for one.
	isTerm bool
	// isTermIf has a condition under which that is so.
	isTermIf []expr.Expr
}

func (g *grouper) pathEnd(n sparql.Node) pathEnd {
	given, isGiven := g.environment[n.Var]
	end := pathEnd{Operand: g.operand(n), isTerm: !n.IsVar() || given.certain}
	if isGiven {
		end.isTermIf = []expr.Expr{call("BOUND", read(given.slot))}
	}
	return end
}

// path translates a path into triple patterns, as far as it has a fixed length.
func (c *compiler) path(from pathEnd, path *sparql.Path, to pathEnd, graph *activeGraph) node {
	switch path.Kind {
	case sparql.PathLink:
		return graph.match(from.Operand, Operand{Term: path.IRI}, to.Operand)
	case sparql.PathInverse:
		return c.path(to, path.Parts[0], from, graph)
	case sparql.PathSequence:
		links := new(join)
		for i, part := range path.Parts {
			next := to
			if i < len(path.Parts)-1 {
				next = pathEnd{Operand: c.anything()}
			}
			links.add(c.path(from, part, next, graph))
			from = next
		}
		return links
	case sparql.PathAlternative:
		var arms union
		for _, part := range path.Parts {
			arms = append(arms, c.path(from, part, to, graph))
		}
		return arms
	case sparql.PathNegated:
		switch {
		case len(path.Backward) == 0:
			return c.linkExcept(from, path.Forward, to, graph)
		case len(path.Forward) == 0:
			return c.linkExcept(to, path.Backward, from, graph)
		}
		return union{c.linkExcept(from, path.Forward, to, graph), c.linkExcept(to, path.Backward, from, graph)}
	default:
		return c.closure(from, path, to, graph)
	}
}

// closure makes one of directly nested ones, whose rounds would multiply: (p+)? is p*.
func (c *compiler) closure(from pathEnd, path *sparql.Path, to pathEnd, graph *activeGraph) node {
	n := &closure{from: from, to: to, graph: graph, mayStay: mayStay(path)}
	for ; path.Kind == sparql.PathZeroOrOne || path.Kind == sparql.PathZeroOrMore || path.Kind == sparql.PathOneOrMore; path = path.Parts[0] {
		n.zero, n.many = n.zero || path.Kind != sparql.PathOneOrMore, n.many || path.Kind != sparql.PathZeroOrOne
	}
	n.link = func(from, to pathEnd) node { return c.path(from, path, to, graph) }
	return n
}

func (c *compiler) linkExcept(from pathEnd, predicates []triples.Term, to pathEnd, graph *activeGraph) node {
	predicate := c.anything()
	link := joinOf(graph.match(from.Operand, predicate, to.Operand))
	link.filters = append(link.filters, among("NOT IN", predicate.Slot, predicates))
	return link
}

// mayStay reports whether a path can match without following a triple.
func mayStay(path *sparql.Path) bool {
	switch path.Kind {
	case sparql.PathZeroOrOne, sparql.PathZeroOrMore:
		return true
	case sparql.PathSequence:
		return !slices.ContainsFunc(path.Parts, func(part *sparql.Path) bool { return !mayStay(part) })
	default:
		return slices.ContainsFunc(path.Parts, mayStay)
	}
}
