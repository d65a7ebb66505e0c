package operators

import (
	"bytes"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A result is a row of a stage.
type result struct {
	terms []triples.Term
	ids   []byte // of the terms
	keys  []expr.SortKey
	place int // in its batch
}

func (r *result) add(id triples.ID, term triples.Term) {
	r.ids, r.terms = id.Append(r.ids), append(r.terms, term)
}

func project(rows *batch, columns []int, row int) result {
	r := result{terms: make([]triples.Term, 0, len(columns)), ids: make([]byte, 0, len(columns)*triples.IDSize), place: row}
	for _, column := range columns {
		r.add(rows.cell(column, row))
	}
	return r
}

// A finisher does ORDER BY, projection, DISTINCT, OFFSET and LIMIT. Without an
// order, it hands rows on as they come.
type finisher struct {
	stage             *plan.Stage
	projected, sortBy []int // columns
	yield             func(result) bool

	held    []result
	seen    map[string]struct{}
	skipped int64
	yielded int64
}

func newFinisher(stage *plan.Stage, layout []plan.Column, yield func(result) bool) *finisher {
	f := &finisher{stage: stage, projected: columnsOf(layout, stage.Columns), yield: yield, seen: map[string]struct{}{}}
	for _, key := range stage.Order {
		f.sortBy = append(f.sortBy, plan.Find(layout, key.Slot))
	}
	return f
}

func (f *finisher) sorts() bool { return len(f.sortBy) > 0 }

func (f *finisher) add(rows *batch, row int) bool {
	r := project(rows, f.projected, row)
	if !f.sorts() {
		return f.emit(r)
	}
	for _, column := range f.sortBy {
		_, value := rows.cell(column, row)
		r.keys = append(r.keys, expr.NewSortKey(value))
	}
	f.held = append(f.held, r)
	f.trim()
	return true
}

// minTrimmed keeps a small LIMIT from sorting after every few rows.
const minTrimmed = 256

// trim forgets rows that a LIMIT has already ruled out.
func (f *finisher) trim() {
	s, half := f.stage, int64(len(f.held)/2)
	if s.Limit < 0 || half < minTrimmed || s.Limit > half || s.Offset > half-s.Limit {
		return
	}
	f.sort()
	if s.Distinct {
		f.held = slices.DeleteFunc(f.held, f.repeats)
		clear(f.seen)
	}
	f.held = slices.Delete(f.held, min(len(f.held), int(s.Offset+s.Limit)), len(f.held))
}

// sort breaks ties by ID, so that the answer is the same on every peer and
// whatever way the rows came.
func (f *finisher) sort() {
	slices.SortFunc(f.held, func(a, b result) int {
		for i, key := range f.stage.Order {
			if order := a.keys[i].Compare(b.keys[i]); order != 0 {
				if key.Descending {
					return -order
				}
				return order
			}
		}
		return bytes.Compare(a.ids, b.ids)
	})
}

func (f *finisher) repeats(r result) bool {
	_, repeated := f.seen[string(r.ids)]
	if !repeated {
		f.seen[string(r.ids)] = struct{}{}
	}
	return repeated
}

// emit reports whether more rows are wanted.
func (f *finisher) emit(r result) bool {
	switch {
	case f.stage.Distinct && f.repeats(r):
	case f.skipped < f.stage.Offset:
		f.skipped++
	default:
		f.yielded++
		return f.yield(r) && f.yielded != f.stage.Limit
	}
	return true
}

// release hands on the rows that were held back for sorting.
func (f *finisher) release() {
	f.sort()
	for _, r := range f.held {
		if !f.emit(r) {
			break
		}
	}
}

func (f *finisher) finish() error {
	f.release()
	return nil
}
