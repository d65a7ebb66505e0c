package w3c

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

// SameAnswer reports whether two answers have the same variables and the same
// rows, each as often, but for the order of columns and the labels of blank nodes.
//
// Ranks, unless nil, has a number for each position. A row must then stand at
// a position of the same rank in both answers.
func SameAnswer(a, b results.Answer, ranks []int) bool {
	return a.IsAsk == b.IsAsk && len(a.Rows) == len(b.Rows) &&
		slices.Equal(slices.Sorted(slices.Values(a.Variables)), slices.Sorted(slices.Values(b.Variables))) &&
		Isomorphic(rowQuads(a, ranks), rowQuads(b, ranks))
}

// rowQuads makes each row a blank node. Equal rows share one, with their count,
// for otherwise a mismatch would try all their permutations.
func rowQuads(answer results.Answer, ranks []int) (quads []triples.Quad) {
	counts := map[triples.Term]int{}
	for i, row := range answer.Rows {
		rank := 0
		if ranks != nil {
			rank = ranks[i]
		}
		node := triples.Blank(fmt.Sprintf("row %d %q", rank, row))
		counts[node]++
		quads = append(quads, triples.Quad{Subject: node, Predicate: triples.IRI("row:rank"), Object: triples.String(strconv.Itoa(rank))})
		for column, term := range row {
			if !term.IsZero() {
				quads = append(quads, triples.Quad{Subject: node, Predicate: triples.IRI("variable:" + answer.Variables[column]), Object: term})
			}
		}
	}
	for node, count := range counts {
		quads = append(quads, triples.Quad{Subject: node, Predicate: triples.IRI("row:count"), Object: triples.String(strconv.Itoa(count))})
	}
	return quads
}
