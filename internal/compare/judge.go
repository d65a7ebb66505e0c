package compare

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// judge returns a function that says how an answer differs from want, or "" if they agree.
func (a agreement) judge(want [][]triples.Term) func(got [][]triples.Term) string {
	if !a.count {
		return func([][]triples.Term) string { return "" }
	}
	want = a.essence(want)
	return func(got [][]triples.Term) string {
		if got = a.essence(got); len(got) != len(want) {
			return fmt.Sprintf("%d rows against %d", len(want), len(got))
		}
		for i := range want {
			switch order := a.compareRows(want[i], got[i]); {
			case order < 0:
				return fmt.Sprintf("the second lacks a row %v", want[i])
			case order > 0:
				return fmt.Sprintf("the first lacks a row %v", got[i])
			}
		}
		return ""
	}
}

// essence returns what must agree of an answer, sorted.
func (a agreement) essence(rows [][]triples.Term) [][]triples.Term {
	kept := make([][]triples.Term, len(rows))
	for i, row := range rows {
		kept[i] = make([]triples.Term, len(a.columns))
		for j, column := range a.columns {
			if kept[i][j] = row[column]; a.unlabelled && row[column].Kind() == triples.KindBlank {
				kept[i][j] = triples.Blank("b")
			}
		}
	}
	slices.SortFunc(kept, a.compareRows)
	if a.asSets {
		return slices.CompactFunc(kept, slices.Equal)
	}
	return kept
}

func (a agreement) compareRows(x, y []triples.Term) int {
	return slices.CompareFunc(x, y, func(s, t triples.Term) int {
		if a.byValue {
			return expr.NewSortKey(s).Compare(expr.NewSortKey(t))
		}
		return strings.Compare(keyspace.Encoded(s), keyspace.Encoded(t))
	})
}
