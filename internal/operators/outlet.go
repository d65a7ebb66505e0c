package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
)

// An outlet reduces a task's results before they travel: it drops repeats,
// keeps the first few of an order or their skyline, or sums them up by group.
type outlet struct {
	plan.Reduction
	layout []plan.Column // of the rows that come in
	taken  int           // rows, repeats left out

	seen *idset.Set
	// answered takes the place of seen where the rows have only the tags of their questions.
	answered *[plan.BatchRows]bool
	key      []keyspace.ID
	columns  []int // all
	groups   *partialGroups
	skyline  *localSkyline
	// last is the first sort key of the last row that is kept, once there are enough.
	last *expr.SortKey
	// The term that was held against it last is likely to be the next one too.
	compared keyspace.ID
	isBeyond bool
}

func newOutlet(step *plan.Step, tag int) *outlet {
	o := &outlet{layout: step.Input}
	if step.Reduction != nil {
		o.Reduction = *step.Reduction
	}
	switch {
	case o.Grouped:
		o.groups = newPartialGroups(step)
	case len(o.Skyline) > 0:
		o.skyline = &localSkyline{newFrontier[*int](o.Skyline, o.layout)}
	case !o.Distinct || o.Keep > 0:
	case len(o.layout) == 1 && o.layout[0].Slot == tag:
		o.answered = new([plan.BatchRows]bool)
	default:
		o.seen, o.columns = new(idset.Set), below(len(o.layout))
	}
	return o
}

func (o *outlet) onlyCounts() bool {
	return o.Grouped && !slices.ContainsFunc(o.Aggregates, func(a plan.Aggregate) bool { return !a.Star })
}

// add takes more rows, with the times of a [chunk], and returns the batch that now holds the results.
func (o *outlet) add(more *batch, times []int, rows *batch) *batch {
	switch {
	case o.groups != nil:
		o.groups.add(more, times, rows)
	case o.skyline != nil:
		rows = o.skyline.addAll(more, rows)
	case !o.Distinct && o.Keep == 0:
		o.taken += more.rows
		rows.appendAll(more)
	default:
		for row := range more.rows {
			if o.repeats(more, row) || o.isBeyondLast(more, row) {
				continue
			}
			o.taken++
			if rows.appendRow(more, row); o.Keep > 0 && rows.rows >= 2*max(o.Keep, minTrimmed) {
				rows = o.first(rows)
			}
		}
	}
	return rows
}

// close returns the results as they are sent.
func (o *outlet) close(rows *batch) *batch {
	switch {
	case o.groups != nil:
		o.groups.close(rows)
	case o.skyline != nil:
		defer o.skyline.reset()
		return o.skyline.unbeaten(rows)
	case o.Keep > 0 && rows.rows > o.Keep:
		return o.first(rows)
	}
	return rows
}

// repeats may miss a repeat, which the anchor then drops.
func (o *outlet) repeats(rows *batch, row int) bool {
	if o.answered != nil {
		tag := untag(rows.columns[0].ids[row])
		if tag >= plan.BatchRows {
			return false // for the anchor to refuse
		}
		wasAnswered := o.answered[tag]
		o.answered[tag] = true
		return wasAnswered
	}
	if o.seen == nil {
		return false
	}
	if o.seen.Len() > plan.MaxKept || o.seen.Len()*len(o.layout) > plan.MaxKept*cellsPerRow {
		o.seen.Clear()
	}
	o.key = rows.appendKey(o.key[:0], o.columns, row)
	_, isNew := o.seen.Add(o.key...)
	return !isNew
}

func (o *outlet) isBeyondLast(rows *batch, row int) bool {
	if o.last == nil {
		return false
	}
	if id, term := rows.cell(plan.Find(o.layout, o.Order[0].Slot), row); id != o.compared || id.IsZero() {
		order := expr.NewSortKey(term).Compare(*o.last)
		o.compared, o.isBeyond = id, order != 0 && order > 0 != o.Order[0].Descending
	}
	return o.isBeyond
}

// first returns the rows that the stage would pick if it had only these.
func (o *outlet) first(rows *batch) *batch {
	var kept []int
	stage := &plan.Stage{Columns: o.Columns, Order: o.Order, Distinct: o.Distinct, Limit: int64(o.Keep)}
	f := newFinisher(nil, stage, o.layout, func(r result) error {
		if kept = append(kept, r.place); len(kept) == o.Keep {
			o.last, o.compared = &r.keys[0], keyspace.ID{}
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
