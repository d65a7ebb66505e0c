package traverse

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// inOrder returns the patterns of a join as links lead through them: from what is known to
// what can be looked up with that. No statistics of the Web tell better. It is given the variables that are bound.
func inOrder(patterns []sparql.Triple, bound ...string) (ordered []sparql.Triple) {
	isBound := map[string]bool{}
	for _, name := range bound {
		isBound[name] = true
	}
	for rest := slices.Clone(patterns); len(rest) > 0; {
		best, most := 0, -1
		for i, pattern := range rest {
			if worth := worthOf(pattern, isBound); worth > most {
				best, most = i, worth
			}
		}
		for _, node := range nodesOf(rest[best]) {
			isBound[node.Var] = node.IsVar()
		}
		ordered, rest = append(ordered, rest[best]), slices.Delete(rest, best, best+1)
	}
	return ordered
}

// worthOf puts a pattern that joins before one that makes a product, and then one with few matches first.
func worthOf(p sparql.Triple, isBound map[string]bool) (worth int) {
	const joins = 16
	weights := [3]int{8, 1, 4}
	if p.Predicate.Term == vocabulary.Type {
		weights[2] = 2 // a class has many members
	}
	for i, node := range nodesOf(p) {
		if isBound[node.Var] {
			worth |= joins
		}
		if !node.IsVar() || isBound[node.Var] {
			worth |= weights[i]
		}
	}
	return worth
}
