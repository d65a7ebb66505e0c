package operators

import (
	"maps"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// optional joins rows with the body's answers as they come. Which rows have
// none is known once all credit is back. A row whose answers may be in a missed
// shard is dropped, since the whole result may not have it.
func (t *task) optional(o *operator, rows *batch) error {
	q := newQuestionnaire(&t.Plan, o.Body)
	numbers := q.numberAll(t.row, o.Input, rows)
	askers, answered := idset.NewLists(numbers, q.count()), make([]bool, q.count())
	slots := slotsIn(t.Plan.Steps[o.Body.End].Input)
	err := q.ask(t.ctx, t, below(q.count()), func(number int, answers *batch, answer int) error {
		answered[number] = true
		for _, place := range askers.Of(number) {
			if t.row.load(o.Input, rows, int(place)); !t.row.join(slots, answers, answer) {
				return errDamagedBatch // the body was given all that it could disagree with
			}
			if err := t.emit(o); err != nil {
				return err
			}
		}
		return nil
	})
	for place := 0; place < rows.rows && err == nil; place++ {
		if number := int(numbers[place]); !answered[number] && !q.doubted[number] {
			t.row.load(o.Input, rows, place)
			err = t.emit(o)
		}
	}
	if err != nil {
		return err
	}
	return t.doubt(o.Input, rows, q.doubtedAmong(numbers))
}

var (
	falseTerm, trueTerm = triples.Typed("false", xsd.Namespace+"boolean"), triples.Typed("true", xsd.Namespace+"boolean")
	falseID, trueID     = keyspace.IDOf(falseTerm), keyspace.IDOf(trueTerm)
)

// exists keeps the rows in their order, and stops the body once each has an answer.
// It drops a row whose only answers may be in a missed shard.
func (t *task) exists(o *operator, rows *batch) error {
	q := newQuestionnaire(&t.Plan, o.Body)
	numbers := q.numberAll(t.row, o.Input, rows)
	q.wanted = 1
	answered, open := make([]bool, q.count()), q.count()
	err := q.ask(t.ctx, t, below(q.count()), func(number int, _ *batch, _ int) error {
		if !answered[number] {
			answered[number] = true
			if open--; open == 0 {
				return errSatisfied
			}
		}
		return nil
	})
	maps.DeleteFunc(q.doubted, func(number int, _ bool) bool { return answered[number] })
	for place := 0; place < rows.rows && err == nil; place++ {
		number := int(numbers[place])
		if len(q.doubted) > 0 && q.doubted[number] {
			continue
		}
		if t.row.load(o.Input, rows, place); answered[number] {
			t.row.bind(o.Slot, trueID, trueTerm)
		} else {
			t.row.bind(o.Slot, falseID, falseTerm)
		}
		err = t.emit(o)
	}
	if err != nil {
		return err
	}
	return t.doubt(o.Input, rows, q.doubtedAmong(numbers))
}
