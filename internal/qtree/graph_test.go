package qtree

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A graph answers joins by trying all that fits, to check selections against.
type graph struct {
	triples [][3]triples.Term
	holders [][]string // of each triple
	terms   map[triples.Term]*occurrences
	numbers map[[3]*occurrences]int
}

// occurrences has the numbers of the triples with a term, for each axis.
type occurrences [3][]int

func newGraph() *graph {
	return &graph{terms: map[triples.Term]*occurrences{}, numbers: map[[3]*occurrences]int{}}
}

func (g *graph) with(term triples.Term) *occurrences {
	found := g.terms[term]
	if found == nil {
		found = &occurrences{}
		g.terms[term] = found
	}
	return found
}

func (g *graph) add(url string, quads []triples.Quad) {
	for _, q := range quads {
		triple := [3]triples.Term{q.Subject, q.Predicate, q.Object}
		key := [3]*occurrences{g.with(q.Subject), g.with(q.Predicate), g.with(q.Object)}
		n, ok := g.numbers[key]
		if !ok {
			n = len(g.triples)
			g.numbers[key] = n
			g.triples, g.holders = append(g.triples, triple), append(g.holders, nil)
			for axis, with := range key {
				with[axis] = append(with[axis], n)
			}
		}
		g.holders[n] = append(g.holders[n], url)
	}
}

// solve calls found for each solution, with the documents that have each of its triples.
func (g *graph) solve(join []sparql.Triple, found func(holders [][]string)) {
	bound := map[string]triples.Term{}
	holders := make([][]string, len(join))
	var extend func(depth int)
	extend = func(depth int) {
		if depth == len(join) {
			found(holders)
			return
		}
		nodes := [3]sparql.Node{join[depth].Subject, join[depth].Predicate, join[depth].Object}
		for _, n := range g.candidates(nodes, bound) {
			var fresh []string
			fits := true
			for axis, node := range nodes {
				if node.IsVar() && bound[node.Var].IsZero() {
					bound[node.Var] = g.triples[n][axis]
					fresh = append(fresh, node.Var)
				}
				fits = fits && valueOf(node, bound) == g.triples[n][axis]
			}
			if holders[depth] = g.holders[n]; fits {
				extend(depth + 1)
			}
			for _, name := range fresh {
				delete(bound, name)
			}
		}
	}
	extend(0)
}

// candidates returns the triples with the rarest term that a pattern fixes.
func (g *graph) candidates(nodes [3]sparql.Node, bound map[string]triples.Term) []int {
	var lists [][]int
	for axis, node := range nodes {
		if term := valueOf(node, bound); !term.IsZero() {
			lists = append(lists, g.with(term)[axis])
		}
	}
	if len(lists) > 0 {
		return slices.MinFunc(lists, func(a, b []int) int { return len(a) - len(b) })
	}
	all := make([]int, len(g.triples))
	for n := range all {
		all[n] = n
	}
	return all
}

func valueOf(node sparql.Node, bound map[string]triples.Term) triples.Term {
	if node.IsVar() {
		return bound[node.Var]
	}
	return node.Term
}
