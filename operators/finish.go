package operators

import (
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A finisher does what needs all rows: ORDER BY, projection, DISTINCT, OFFSET
// and LIMIT. Without an order, it hands rows on as they come.
type finisher struct {
	query     *plan.Query
	layout    []plan.Column
	projected []int // columns; -1 for a variable that is never bound
	yield     func([]triples.Term) bool

	sortBy []*expr.Program
	values []triples.Term // by slot
	held   []result

	streamed replay

	seen    map[string]struct{}
	skipped int64
	yielded int64
	enough  bool
}

type result struct {
	terms []triples.Term
	ids   string // of the terms
	keys  []expr.SortKey
}

func newFinisher(q *plan.Query, yield func([]triples.Term) bool) (*finisher, error) {
	f := &finisher{
		query: q, layout: q.Plan.Input(len(q.Plan.Steps)), yield: yield,
		values: make([]triples.Term, q.Plan.Width), seen: map[string]struct{}{},
	}
	for _, slot := range q.Projection {
		f.projected = append(f.projected, plan.Find(f.layout, slot))
	}
	for _, key := range q.Order {
		program, err := expr.Compile(key.Expr, q.Plan.Width)
		if err != nil {
			return nil, err
		}
		f.sortBy = append(f.sortBy, program)
	}
	return f, nil
}

func (f *finisher) add(rows *batch) {
	for row := 0; row < rows.rows && !f.enough; row++ {
		if len(f.sortBy) == 0 {
			if f.streamed.isNew(rows, row) {
				f.emit(f.project(rows, row))
			}
			continue
		}
		r := f.project(rows, row)
		for i, column := range f.layout {
			f.values[column.Slot] = rows.columns[i].term(row)
		}
		for _, program := range f.sortBy {
			value, _ := program.Eval(f.values) // an error sorts as unbound
			r.keys = append(r.keys, expr.NewSortKey(value))
		}
		f.held = append(f.held, r)
	}
	f.trim()
}

func (f *finisher) project(rows *batch, row int) result {
	r := result{terms: make([]triples.Term, len(f.projected))}
	var buffer [8 * triples.IDSize]byte
	ids := buffer[:0]
	for i, column := range f.projected {
		if column >= 0 {
			r.terms[i], ids = rows.columns[column].term(row), rows.columns[column].ids[row].Append(ids)
		}
	}
	if f.query.Distinct || len(f.sortBy) > 0 {
		r.ids = string(ids)
	}
	return r
}

// trim forgets rows that a LIMIT has already ruled out.
func (f *finisher) trim() {
	q, half := f.query, int64(len(f.held)/2)
	if q.Limit < 0 || q.Limit > half || q.Offset > half-q.Limit {
		return
	}
	f.sort()
	if q.Distinct {
		f.held = slices.DeleteFunc(f.held, f.repeats)
		clear(f.seen)
	}
	f.held = slices.Delete(f.held, min(len(f.held), int(q.Offset+q.Limit)), len(f.held))
}

// sort breaks ties by ID, so that the answer is the same on every peer and
// whatever way the rows came.
func (f *finisher) sort() {
	slices.SortFunc(f.held, func(a, b result) int {
		for i, key := range f.query.Order {
			if order := a.keys[i].Compare(b.keys[i]); order != 0 {
				if key.Descending {
					return -order
				}
				return order
			}
		}
		return strings.Compare(a.ids, b.ids)
	})
}

func (f *finisher) repeats(r result) bool {
	_, repeated := f.seen[r.ids]
	f.seen[r.ids] = struct{}{}
	return repeated
}

func (f *finisher) emit(r result) {
	switch {
	case f.query.Distinct && f.repeats(r):
	case f.skipped < f.query.Offset:
		f.skipped++
	default:
		f.yielded++
		f.enough = !f.yield(r.terms) || f.yielded == f.query.Limit
	}
}

// restart prepares for all rows to come once more, and reports whether it could.
func (f *finisher) restart() bool {
	f.held = nil
	return f.streamed.rewind()
}

// finish hands on the rows that were held back for sorting.
func (f *finisher) finish() {
	f.sort()
	for i := 0; i < len(f.held) && !f.enough; i++ {
		f.emit(f.held[i])
	}
}
