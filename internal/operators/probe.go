package operators

import (
	"math/bits"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// probes are the ranges that a step reads for a batch. Each is read once, in
// key order, however many rows want it.
type probes struct {
	pattern   *plan.Pattern
	access    plan.Access
	constants [4]keyspace.ID
	batch     *batch

	columns [4]int // by position of the pattern; -1 unless the rows bind it
	// keyed are the positions that the rows bind and the ranges tell apart, in the order of the key.
	// The rows bind the unkeyed ones too.
	keyed, unkeyed []keyspace.Position

	// order lists the rows by key. Those of a probe lie between two of the starts.
	order, starts []int32
	// grams is set for a search, in which a row has several probes.
	grams *gramProbes
}

// probes takes a job whose rows all bind the same variables of its pattern.
func (t *task) probes(j job) *probes {
	pattern, layout, rows := j.pattern(&t.Plan), t.station(j.At).layout, j.Rows
	p := &probes{pattern: pattern, access: j.Read.Access, constants: pattern.Constants(), batch: rows, starts: []int32{0}}
	if p.access.Index == keyspace.GramIndex {
		return p.ofNeedles(j.Read)
	}
	if p.access.Index == keyspace.PredicateIndex {
		p.access.Prefix = min(p.access.Prefix, 1) // the object's Order comes next
	}
	for part, at := range p.access.Index.Layout() {
		operand := pattern.Terms[at]
		switch p.columns[at] = plan.Find(layout, operand.Slot); {
		case !operand.IsVariable || p.columns[at] < 0 || rows.columns[p.columns[at]].ids[0].IsZero():
			p.columns[at] = -1
		case part < p.access.Prefix:
			p.keyed = append(p.keyed, at)
		default:
			p.unkeyed = append(p.unkeyed, at)
		}
	}
	if pattern.Keys(p.access, &p.constants).Empty() {
		return p
	}
	p.sort()
	for place := 1; place < len(p.order) && len(p.keyed) > 0; place++ {
		if p.compare(p.order[place-1], p.order[place]) != 0 {
			p.starts = appendDoubling(p.starts, int32(place))
		}
	}
	p.starts = append(p.starts, int32(len(p.order)))
	return p
}

// sort deals the rows out by the first bits of their keys. Those are mostly hashes, so little is left to compare.
func (p *probes) sort() {
	p.order = make([]int32, p.batch.rows)
	for row := range p.order {
		p.order[row] = int32(row)
	}
	if len(p.keyed) == 0 || slices.IsSortedFunc(p.order, p.compare) {
		return
	}
	width, numbers := bits.Len(uint(len(p.order)))+1, p.order
	for row, id := range p.ids(p.keyed[0]) {
		high, _ := id.Halves()
		numbers[row] = int32(high >> (64 - width))
	}
	lists := idset.NewLists(numbers, 1<<width)
	for number := range 1 << width {
		if rows := lists.Of(number); len(rows) > 1 {
			slices.SortFunc(rows, p.compare)
		}
	}
	p.order = lists.All()
}

func (p *probes) ids(at keyspace.Position) []keyspace.ID { return p.batch.columns[p.columns[at]].ids }

func (p *probes) compare(a, b int32) int {
	for _, at := range p.keyed {
		if ids := p.ids(at); ids[a] != ids[b] {
			return ids[a].Compare(ids[b])
		}
	}
	return 0
}

// Len is part of [routing.Probes].
func (p *probes) Len() int { return len(p.starts) - 1 }

// At is part of [routing.Probes].
func (p *probes) At(probe int) keyspace.Range {
	if p.grams != nil {
		return p.grams.ranges[probe]
	}
	quad := p.constants
	p.fill(&quad, probe)
	return p.pattern.Keys(p.access, &quad)
}

// fill puts the terms of a probe among the constants.
func (p *probes) fill(quad *[4]keyspace.ID, probe int) {
	for _, at := range p.keyed {
		quad[at] = p.ids(at)[p.order[p.starts[probe]]]
	}
}

// rows returns those that want a probe.
func (p *probes) rows(probe int) []int32 { return p.order[p.starts[probe]:p.starts[probe+1]] }

// rowsOf returns the rows that want one of a share's probes.
func (p *probes) rowsOf(share *routing.Share) []int {
	rows := make([]int, 0, len(share.Probes))
	for _, probe := range share.Probes {
		for _, row := range p.rows(probe) {
			rows = append(rows, int(row))
		}
	}
	if p.grams != nil {
		slices.Sort(rows)
		rows = slices.Compact(rows)
	}
	return rows
}
