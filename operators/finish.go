package operators

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/plan"
)

// A finisher does ORDER BY, projection, DISTINCT, OFFSET and LIMIT. Without an
// order, it hands rows on as they come, for as long as DISTINCT fits in memory.
type finisher struct {
	stage             *plan.Stage
	projected, sortBy []int // columns
	// Without an order, yield must not keep the result: row is used again.
	yield func(result) error
	row   result

	sorter           *spill.Sorter[result]   // nil without an order
	distinct         *spill.Distinct[result] // nil without DISTINCT
	skipped, yielded int64
	isSatisfied      bool
}

func newFinisher(budget *spill.Budget, stage *plan.Stage, layout []plan.Column, yield func(result) error) *finisher {
	f := &finisher{stage: stage, projected: columnsOf(layout, stage.Columns), yield: yield}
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

func (f *finisher) add(rows *batch, row int) error {
	if !f.sorts() {
		f.row.take(rows, f.projected, row)
		return f.emit(f.row)
	}
	r := project(rows, f.projected, row)
	isOneOfMany := f.sorter.HasSpilled() || f.sorter.Held() >= minDetached && !f.keepsAtMost(minDetached)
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
	if f.sorts() {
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

// forgetSorted drops the rows that wait for the sort.
func (f *finisher) forgetSorted() {
	if f.sorts() {
		f.sorter.Reset()
	}
}

func (f *finisher) release() {
	if f.forgetSorted(); f.distinct != nil {
		f.distinct.Release()
	}
}
