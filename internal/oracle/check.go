package oracle

import (
	"fmt"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A candidate is a row of the answer before OFFSET and LIMIT. ORDER BY lets
// rows of the same rank come in any order.
type candidate struct {
	row  string
	rank int
}

// Check returns an error unless rows are an answer that SPARQL allows. For ASK,
// one empty row means yes.
func (d *Dataset) Check(query string, rows [][]triples.Term) error {
	q, err := sparql.ParseQuery(query, "")
	if err != nil {
		return err
	}
	candidates := d.candidates(q)
	unused := map[candidate]int{}
	for _, c := range candidates {
		unused[c]++
	}

	limit := q.Limit
	if q.Form == sparql.Ask && limit != 0 {
		limit = 1
	}
	slice := candidates[min(q.Offset, int64(len(candidates))):]
	if limit != sparql.NoLimit {
		slice = slice[:min(limit, int64(len(slice)))]
	}
	if len(rows) != len(slice) {
		return fmt.Errorf("got %d rows, want %d", len(rows), len(slice))
	}
	for i, row := range rows {
		got := candidate{fmt.Sprintf("%q", row), slice[i].rank}
		if unused[got]--; unused[got] < 0 {
			return fmt.Errorf("row %d is %s, want %s or one that sorts the same", i+1, got.row, slice[i].row)
		}
	}
	return nil
}

// candidates evaluates the pattern, and sorts, projects and removes repeats.
func (d *Dataset) candidates(q *sparql.Query) []candidate {
	byKeys := func(a, b solution) int {
		for _, key := range q.OrderBy {
			if order := sortOrder(evaluate(key.Expr, a), evaluate(key.Expr, b)); order != 0 && key.Descending {
				return -order
			} else if order != 0 {
				return order
			}
		}
		return 0
	}
	solutions := d.group(q.Where, triples.Term{})
	slices.SortFunc(solutions, byKeys)

	var candidates []candidate
	rank, seen := 0, map[string]bool{}
	for i, s := range solutions {
		if i > 0 && byKeys(solutions[i-1], s) != 0 {
			rank++
		}
		var terms []triples.Term
		for _, projection := range q.Projection {
			terms = append(terms, s[projection.Var])
		}
		if row := fmt.Sprintf("%q", terms); !q.Distinct || !seen[row] {
			candidates, seen[row] = append(candidates, candidate{row, rank}), true
		}
	}
	return candidates
}
