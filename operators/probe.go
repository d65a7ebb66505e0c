package operators

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// probes are the ranges that a step reads for a batch. Each is read once, in
// key order, however many rows want it.
type probes struct {
	ranges routing.Ranges
	rows   [][]int // for each range
}

func makeProbes(step *plan.Step, input []plan.Column, rows *batch) probes {
	var quad [4]triples.ID
	from := [4]int{-1, -1, -1, -1}
	for at, operand := range step.Pattern {
		if operand.Role == plan.Bound {
			from[at] = plan.Find(input, operand.Slot)
		} else {
			quad[at] = operand.Term.ID()
		}
	}
	known := step.KnownTerms()
	wanted, order := make([]triples.Range, rows.rows), make([]int, rows.rows)
	var buffer [triples.MaxKeySize]byte
	for row := range wanted {
		for at, column := range from {
			if column >= 0 {
				quad[at] = rows.columns[column].ids[row]
			}
		}
		if order[row] = row; step.Index == triples.PredicateIndex {
			wanted[row] = triples.ValueRange(quad[triples.Predicate], step.Low, step.High)
		} else {
			wanted[row] = triples.Prefix(step.Index.AppendKey(buffer[:0], &quad, 0, known))
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(wanted[a].Start, wanted[b].Start) })

	var p probes
	for len(order) > 0 {
		r, same := wanted[order[0]], 1
		for same < len(order) && wanted[order[same]] == r {
			same++
		}
		if !r.Empty() {
			p.ranges, p.rows = append(p.ranges, r), append(p.rows, order[:same])
		}
		order = order[same:]
	}
	return p
}

// rowsOf returns the rows that want one of a share's probes.
func (p probes) rowsOf(share *routing.Share) []int {
	var rows []int
	for _, probe := range share.Probes {
		rows = append(rows, p.rows[probe]...)
	}
	return rows
}
