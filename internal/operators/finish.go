package operators

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A finisher does SKYLINE, ORDER BY, projection, DISTINCT, OFFSET and LIMIT. Without
// the first two, it hands rows on as they come, for as long as DISTINCT fits in memory.
type finisher struct {
	stage             *plan.Stage
	projected, sortBy []int // columns
	// Without an order, yield must not keep the result: row is used again.
	yield func(result) error
	row   result

	skyline *frontier[result] // nil without one
	// memory is that of the rows that the skyline has admitted.
	memory           spill.Claim
	admitted         int
	sorter           *spill.Sorter[result]   // nil without an order
	distinct         *spill.Distinct[result] // nil without DISTINCT
	skipped, yielded int64
	isSatisfied      bool
}

func newFinisher(budget *spill.Budget, stage *plan.Stage, layout []plan.Column, yield func(result) error) *finisher {
	f := &finisher{stage: stage, projected: columnsOf(layout, stage.Columns), yield: yield}
	f.skyline, f.memory = newFrontier[result](stage.Skyline, layout), budget.Claim()
	for _, key := range stage.Order {
		f.sortBy = append(f.sortBy, plan.Find(layout, key.Slot))
	}
	if f.sorts() {
		f.sorter = spill.NewSorter(budget, resultFormat, f.compare)
	}
	if stage.Distinct {
		f.distinct = spill.NewDistinct(budget, resultFormat)
	}
	return f
}

func (f *finisher) sorts() bool { return len(f.sortBy) > 0 }

// holdsBack reports whether no row is handed on before all have come.
func (f *finisher) holdsBack() bool { return f.sorts() || f.skyline != nil }

func (f *finisher) add(rows *batch, row int) error {
	switch {
	case f.skyline != nil:
		return f.addToSkyline(rows, row)
	case f.sorts():
		return f.sort(f.hold(rows, row, f.sorter.HasSpilled() || f.sorter.Held() >= minDetached && !f.keepsAtMost(minDetached)))
	default:
		f.row.take(rows, f.projected, row)
		return f.emit(f.row)
	}
}

// addToSkyline counts beaten rows as memory too, until that has doubled.
func (f *finisher) addToSkyline(rows *batch, row int) error {
	size := 0
	if !f.skyline.add(rows, row, func() result {
		r := f.hold(rows, row, true)
		size = r.size() + pointSize(f.skyline.point)
		return r
	}) {
		return nil
	}
	if f.admitted++; f.admitted >= 2*max(f.skyline.Len(), minTrimmed) {
		f.memory.Release()
		size, f.admitted = 0, f.skyline.Len()
		for point, r := range f.skyline.All() {
			size += r.size() + pointSize(point)
		}
	}
	return f.memory.Need(size)
}

func pointSize(point []triples.Term) int { return entrySize + len(point)*sortKeySize + textOf(point) }

// hold returns a row with its sort keys.
func (f *finisher) hold(rows *batch, row int, isOneOfMany bool) result {
	r := project(rows, f.projected, row)
	if isOneOfMany {
		spill.Detach(r.terms)
	}
	r.keys = make([]expr.SortKey, len(f.sortBy))
	for i, column := range f.sortBy {
		_, value := rows.cell(column, row)
		if shown := slices.Index(f.projected, column); shown >= 0 {
			value = r.terms[shown]
		} else if isOneOfMany {
			value = spill.Detached(value)
		}
		r.keys[i] = expr.NewSortKey(value)
	}
	return r
}

func (f *finisher) sort(r result) error {
	err := f.sorter.Add(r)
	if half := f.sorter.Held() / 2; half >= minTrimmed && f.keepsAtMost(half) {
		f.sorter.Prune(f.trim)
	}
	return err
}

// minTrimmed keeps a small LIMIT from sorting after every few rows.
const minTrimmed = 256

func (f *finisher) keepsAtMost(rows int) bool {
	s := f.stage
	return s.Limit >= 0 && s.Limit <= int64(rows) && s.Offset <= int64(rows)-s.Limit
}

// trim forgets rows that a LIMIT has already ruled out.
func (f *finisher) trim(sorted []result) []result {
	if f.stage.Distinct {
		var seen idset.Set
		sorted = slices.DeleteFunc(sorted, func(r result) bool {
			_, isNew := seen.Add(r.ids...)
			return !isNew
		})
	}
	return slices.Delete(sorted, min(len(sorted), int(f.stage.Offset+f.stage.Limit)), len(sorted))
}

// last returns how many rows are held for the slice, and the first sort key of the last of them.
func (f *finisher) last() (key triples.Term, held int) {
	f.sorter.Prune(func(sorted []result) []result {
		if sorted = f.trim(sorted); len(sorted) > 0 {
			key, held = sorted[len(sorted)-1].keys[0].Term(), len(sorted)
		}
		return sorted
	})
	return key, held
}

// compare breaks ties by ID, so that the answer is the same on every peer and
// whatever way the rows came.
func (f *finisher) compare(a, b result) int {
	for i, key := range f.stage.Order {
		if order := a.keys[i].Compare(b.keys[i]); order != 0 {
			if key.Descending {
				return -order
			}
			return order
		}
	}
	return compareIDs(a, b)
}

func (f *finisher) emit(r result) error {
	if f.distinct != nil {
		isNew, err := f.distinct.Add(r.ids, func() result {
			kept := result{terms: slices.Clone(r.terms), ids: slices.Clone(r.ids)}
			spill.Detach(kept.terms)
			return kept
		})
		if !isNew {
			return err
		}
	}
	return f.slice(r)
}

func (f *finisher) slice(r result) error {
	if f.skipped < f.stage.Offset {
		f.skipped++
		return nil
	}
	err := f.yield(r)
	if f.yielded++; err == nil && f.yielded == f.stage.Limit {
		err = errSatisfied
	}
	f.isSatisfied = errors.Is(err, errSatisfied)
	return err
}

// finish hands on the rows that were held back.
func (f *finisher) finish(ctx context.Context) (err error) {
	if f.skyline != nil {
		err = f.leaveSkyline()
	}
	if f.sorts() && err == nil {
		err = f.sorter.Drain(ctx, f.emit)
	}
	if f.distinct != nil && err == nil && !f.isSatisfied {
		err = f.distinct.Drain(ctx, f.slice)
	}
	if f.isSatisfied {
		return nil
	}
	return err
}

func (f *finisher) leaveSkyline() error {
	next := f.emit
	if f.sorts() {
		next = f.sort
	}
	f.memory.Release() // the sort counts them now
	defer f.skyline.reset()
	for _, r := range f.skyline.All() {
		if err := next(r); err != nil {
			return err
		}
	}
	return nil
}

// forgetHeld drops the rows that wait for the skyline or the sort.
func (f *finisher) forgetHeld() {
	if f.memory.Release(); f.skyline != nil {
		f.skyline.reset()
	}
	if f.admitted = 0; f.sorts() {
		f.sorter.Reset()
	}
}

func (f *finisher) release() {
	if f.forgetHeld(); f.distinct != nil {
		f.distinct.Release()
	}
}
