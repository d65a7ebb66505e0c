package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/skyline"
	"github.com/triplemesh/triplemesh/triples"
)

// A frontier is the skyline of the rows that it has been given, each with what is kept of it.
type frontier[Kept any] struct {
	*skyline.Frontier[Kept]
	maximize []bool
	columns  []int
	point    []triples.Term
}

// newFrontier returns nil without keys.
func newFrontier[Kept any](keys []plan.OrderKey, layout []plan.Column) *frontier[Kept] {
	if len(keys) == 0 {
		return nil
	}
	f := &frontier[Kept]{point: make([]triples.Term, len(keys))}
	for _, key := range keys {
		f.maximize, f.columns = append(f.maximize, key.Descending), append(f.columns, plan.Find(layout, key.Slot))
	}
	f.reset()
	return f
}

func (f *frontier[Kept]) reset() { f.Frontier = skyline.New[Kept](f.maximize) }

// add reports whether no earlier row beats this one.
func (f *frontier[Kept]) add(rows *batch, row int, keep func() Kept) bool {
	for i, column := range f.columns {
		_, f.point[i] = rows.cell(column, row)
	}
	return f.Add(f.point, keep)
}

// A localSkyline is that of the rows in an outlet's batch. It keeps their places, and the batch has beaten rows too.
type localSkyline struct{ *frontier[*int] }

func (s localSkyline) addAll(more, rows *batch) *batch {
	for row := range more.rows {
		if !s.add(more, row, func() *int { return new(rows.rows) }) {
			continue
		}
		if rows.appendRow(more, row); rows.rows >= 2*max(s.Len(), minTrimmed) {
			rows = s.unbeaten(rows)
		}
	}
	return rows
}

// unbeaten returns the batch without the beaten rows.
func (s localSkyline) unbeaten(rows *batch) *batch {
	places := make([]*int, 0, s.Len())
	for _, place := range s.All() {
		places = append(places, place)
	}
	slices.SortFunc(places, func(a, b *int) int { return *a - *b })
	kept := make([]int, len(places))
	for i, place := range places {
		kept[i], *place = *place, i
	}
	return rows.pick(kept)
}
