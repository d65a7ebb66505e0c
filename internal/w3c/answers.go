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

// Reduces reports whether got has the rows of full, each at least once and at
// most as often, which is what REDUCED may answer.
func Reduces(got, full results.Answer) bool {
	spare := map[string]int{}
	for _, row := range full.Rows {
		spare[shape(full.Variables, row)]++
	}
	for _, row := range got.Rows {
		key := shape(got.Variables, row)
		if spare[key]--; spare[key] < 0 {
			return false
		}
	}
	return SameAnswer(distinct(got), distinct(full), nil)
}

// shape spells a row without the order of its columns and the labels of its blank nodes.
func shape(variables []string, row []triples.Term) string {
	bindings := map[string]triples.Term{}
	for i, term := range row {
		bindings[variables[i]] = unlabelled(term)
	}
	return fmt.Sprint(bindings)
}

func unlabelled(term triples.Term) triples.Term {
	if term.Kind() == triples.KindBlank {
		return triples.Blank("")
	}
	return term
}

func distinct(answer results.Answer) results.Answer {
	rows := answer.Rows
	answer.Rows = nil
	for i, row := range rows {
		if !slices.ContainsFunc(rows[:i], func(earlier []triples.Term) bool { return slices.Equal(earlier, row) }) {
			answer.Rows = append(answer.Rows, row)
		}
	}
	return answer
}

// Ranks numbers the rows of a sorted answer for [SameAnswer]. Neighbours share
// a number where their keys are the same terms, or blank, since ORDER BY leaves
// their order open. A key that is not a column cannot be seen, and is taken to differ.
func Ranks(sorted results.Answer, keys []string) []int {
	ranks := make([]int, len(sorted.Rows))
	for i := 1; i < len(ranks); i++ {
		ranks[i] = ranks[i-1]
		for _, key := range keys {
			column := slices.Index(sorted.Variables, key)
			if column < 0 || unlabelled(sorted.Rows[i-1][column]) != unlabelled(sorted.Rows[i][column]) {
				ranks[i] = i
			}
		}
	}
	return ranks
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
