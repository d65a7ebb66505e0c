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
	columns [4]int // by position of the pattern; -1 unless the rows bind it
	// unkeyed are the positions that the rows bind, but the ranges do not tell apart.
	unkeyed []triples.Position
	ranges  routing.Ranges
	rows    [][]int // for each range
}

// probes takes a job whose rows all bind the same variables of its pattern.
func (t *task) probes(j job) probes {
	pattern, layout, rows := j.pattern(&t.Plan), t.station(j.At).layout, j.Rows
	p, quad := probes{columns: [4]int{-1, -1, -1, -1}}, pattern.Constants()
	for at, operand := range pattern.Terms {
		if column := plan.Find(layout, operand.Slot); operand.IsVariable && column >= 0 && !rows.columns[column].ids[0].IsZero() {
			p.columns[at] = column
		}
	}
	positions := j.Read.Access.Index.Layout()
	isKey := func(at triples.Position) bool { return p.columns[at] >= 0 }
	p.unkeyed = slices.DeleteFunc(slices.Clone(positions[j.Read.Access.Prefix:]), func(at triples.Position) bool { return !isKey(at) })
	if !slices.ContainsFunc(positions[:j.Read.Access.Prefix], isKey) {
		if keys := pattern.Keys(j.Read.Access, &quad); !keys.Empty() {
			p.ranges, p.rows = routing.Ranges{keys}, [][]int{below(rows.rows)}
		}
		return p
	}

	wanted, order := make([]triples.Range, rows.rows), make([]int, rows.rows)
	for row := range wanted {
		for at, column := range p.columns {
			if column >= 0 {
				quad[at] = rows.columns[column].ids[row]
			}
		}
		order[row], wanted[row] = row, pattern.Keys(j.Read.Access, &quad)
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(wanted[a].Start, wanted[b].Start) })

	p.ranges, p.rows = make(routing.Ranges, 0, len(order)), make([][]int, 0, len(order))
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
