package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// expand joins rows with the body's answers, each once. Several rules may entail one triple,
// on different holders, and several sources may have it, so repeats show only here at the anchor.
func (t *task) expand(o *operator, rows *batch) error {
	q := newQuestionnaire(&t.Plan, o.Body)
	numbers := q.numberAll(t.row, o.Input, rows)
	askers := idset.NewLists(numbers, q.count())
	if isLast := len(o.Filters) == 0 && slices.Equal(o.Next, []int{t.End}); isLast && (t.Wanted == 1 || t.Plan.Steps[t.End].Reduction == nil) {
		q.wanted = t.Wanted // each answer is a result
	}
	layout := t.Plan.Steps[o.Body.End].Input
	values := slices.DeleteFunc(slices.Clone(layout), func(c plan.Column) bool { return c.Slot == o.Body.Tag })
	slots := slotsIn(values)
	columns := columnsOf(layout, slots)

	// The place of an answer is the number of its question.
	join := func(answer result) error {
		for _, place := range askers.Of(answer.place) {
			if t.row.load(o.Input, rows, int(place)); !t.row.joinResult(slots, answer) {
				return errDamagedBatch // the body was given all that it could disagree with
			}
			if err := t.emit(o); err != nil {
				return err
			}
		}
		return nil
	}
	distinct := spill.NewDistinct(t.budget, resultFormat)
	defer distinct.Release()
	var answer result
	var key []keyspace.ID
	err := q.ask(t.ctx, t, below(q.count()), func(number int, answers *batch, place int) error {
		answer.take(answers, columns, place)
		if answer.place, key = number, append(key[:0], answer.ids...); q.count() > 1 || len(key) == 0 {
			key = append(key, tagOf(number))
		}
		isNew, err := distinct.Add(key, answer.detached)
		if !isNew {
			return err
		}
		return join(answer)
	})
	if err == nil {
		err = distinct.Drain(t.ctx, join)
	}
	if err != nil {
		return err
	}
	return t.doubt(o.Input, rows, q.doubtedAmong(numbers))
}

// detached returns a copy that keeps no batch alive.
func (r *result) detached() result {
	copied := result{ids: slices.Clone(r.ids), terms: slices.Clone(r.terms), place: r.place}
	spill.Detach(copied.terms)
	return copied
}
