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
	bound  [4]bool // the pattern's variables that the rows bind
	access plan.Access
	ranges routing.Ranges
	rows   [][]int // for each range
}

// patternColumns returns the column of each variable of a step's pattern, or -1.
func patternColumns(step *plan.Step) (columns [4]int) {
	for at, operand := range step.Pattern.Terms {
		if columns[at] = -1; operand.IsVariable {
			columns[at] = plan.Find(step.Input, operand.Slot)
		}
	}
	return columns
}

func binding(columns [4]int, rows *batch, row int) (bound [4]bool) {
	for at, column := range columns {
		bound[at] = column >= 0 && !rows.columns[column].ids[row].IsZero()
	}
	return bound
}

// byBinding divides rows by which variables of a step's pattern they bind.
func byBinding(step *plan.Step, rows *batch) []*batch {
	columns := patternColumns(step)
	var kinds [][4]bool
	var members [][]int
	for row := range rows.rows {
		bound := binding(columns, rows, row)
		kind := slices.Index(kinds, bound)
		if kind < 0 {
			kind, kinds, members = len(kinds), append(kinds, bound), append(members, nil)
		}
		members[kind] = append(members[kind], row)
	}
	if len(kinds) == 1 {
		return []*batch{rows}
	}
	parts := make([]*batch, len(kinds))
	for kind := range parts {
		parts[kind] = rows.pick(members[kind])
	}
	return parts
}

// makeProbes takes one of the parts of byBinding.
func makeProbes(step *plan.Step, rows *batch) probes {
	pattern, columns := step.Pattern, patternColumns(step)
	p := probes{bound: binding(columns, rows, 0)}
	p.access = pattern.Access(p.bound)
	var quad [4]triples.ID
	for at, operand := range pattern.Terms {
		quad[at] = operand.Term.ID()
	}
	wanted, order := make([]triples.Range, rows.rows), make([]int, rows.rows)
	var buffer [triples.MaxKeySize]byte
	for row := range wanted {
		for at, column := range columns {
			if column >= 0 {
				quad[at] = rows.columns[column].ids[row]
			}
		}
		if order[row] = row; p.access.Index == triples.PredicateIndex {
			wanted[row] = triples.ValueRange(quad[triples.Predicate], pattern.Low, pattern.High)
		} else {
			wanted[row] = triples.Prefix(p.access.Index.AppendKey(buffer[:0], &quad, 0, p.access.Prefix))
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(wanted[a].Start, wanted[b].Start) })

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
