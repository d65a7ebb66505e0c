package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
)

// An outlet reduces a task's results before they travel: it drops repeats,
// keeps the first few of an order, or sums them up by group.
type outlet struct {
	plan.Reduction
	layout []plan.Column // of the rows that come in
	taken  int           // rows, repeats left out

	seen   map[string]struct{}
	key    []byte
	groups *partialGroups
	// last is the first sort key of the last row that is kept, once there are enough.
	last *expr.SortKey
}

func newOutlet(step *plan.Step) *outlet {
	o := &outlet{layout: step.Input}
	if step.Reduction != nil {
		o.Reduction = *step.Reduction
	}
	if o.Grouped {
		o.groups = newPartialGroups(step)
	} else if o.Distinct && o.Keep == 0 {
		o.seen = map[string]struct{}{}
	}
	return o
}

// add returns the batch that now holds the results.
func (o *outlet) add(r *row, times int, rows *batch) *batch {
	if o.groups != nil {
		o.groups.add(r, times, rows)
		return rows
	}
	if o.repeats(r) || o.isBeyondLast(r) {
		return rows
	}
	o.taken++
	if r.appendTo(rows, o.layout); o.Keep > 0 && rows.rows >= 2*max(o.Keep, minTrimmed) {
		return o.first(rows)
	}
	return rows
}

// close returns the results as they are sent.
func (o *outlet) close(rows *batch) *batch {
	switch {
	case o.groups != nil:
		o.groups.close(rows)
	case o.Keep > 0 && rows.rows > o.Keep:
		return o.first(rows)
	}
	return rows
}

// repeats may miss a repeat, which the anchor then drops.
func (o *outlet) repeats(r *row) bool {
	if o.seen == nil {
		return false
	}
	o.key = r.appendKey(o.key[:0], o.layout)
	if _, repeated := o.seen[string(o.key)]; repeated {
		return true
	}
	if len(o.seen) > plan.MaxKept || len(o.seen)*len(o.layout) > plan.MaxKept*cellsPerRow {
		clear(o.seen)
	}
	o.seen[string(o.key)] = struct{}{}
	return false
}

func (o *outlet) isBeyondLast(r *row) bool {
	if o.last == nil {
		return false
	}
	order := expr.NewSortKey(r.terms[o.Order[0].Slot]).Compare(*o.last)
	return order != 0 && order > 0 != o.Order[0].Descending
}

// first returns the rows that the stage would pick if it had only these.
func (o *outlet) first(rows *batch) *batch {
	var kept []int
	stage := &plan.Stage{Columns: o.Columns, Order: o.Order, Distinct: o.Distinct, Limit: int64(o.Keep)}
	f := newFinisher(nil, stage, o.layout, func(r result) error {
		if kept = append(kept, r.place); len(kept) == o.Keep {
			o.last = &r.keys[0]
		}
		return nil
	})
	// Without a budget, a finisher cannot fail.
	for place := range rows.rows {
		_ = f.add(rows, place)
	}
	_ = f.finish(context.Background())
	slices.Sort(kept)
	return rows.pick(kept)
}
