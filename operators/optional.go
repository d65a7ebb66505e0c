package operators

import (
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// optional joins rows with the body's answers as they come. Which rows have
// none is known once all credit is back. A row whose answers may be in a missed
// shard is dropped, since the whole result may not have it.
func (t *task) optional(o *operator, rows *batch) error {
	q := newQuestionnaire(&t.Plan, o.Body)
	numbers := q.numberAll(t.row, o.Input, rows)
	askers, answered := make([][]int, len(q.all)), make([]bool, len(q.all))
	for place, number := range numbers {
		askers[number] = append(askers[number], place)
	}
	slots := slotsIn(t.Plan.Steps[o.Body.End].Input)
	err := q.ask(t.ctx, t, below(len(q.all)), func(number int, answers *batch, answer int) error {
		answered[number] = true
		for _, place := range askers[number] {
			if t.row.load(o.Input, rows, place); !t.row.join(slots, answers, answer) {
				return errDamagedBatch // the body was given all that it could disagree with
			}
			if err := t.pass(o); err != nil {
				return err
			}
		}
		return nil
	})
	for place := 0; place < rows.rows && err == nil; place++ {
		if !answered[numbers[place]] && !q.doubted[numbers[place]] {
			t.row.load(o.Input, rows, place)
			err = t.pass(o)
		}
	}
	if err != nil {
		return err
	}
	return t.doubt(o.Input, rows, q.doubtedAmong(numbers))
}

var truthValues = map[bool]triples.Term{
	false: triples.Typed("false", xsd.Namespace+"boolean"),
	true:  triples.Typed("true", xsd.Namespace+"boolean"),
}

// exists keeps the rows in their order, and stops the body once each has an answer.
// It drops a row whose only answers may be in a missed shard.
func (t *task) exists(o *operator, rows *batch) error {
	q := newQuestionnaire(&t.Plan, o.Body)
	numbers := q.numberAll(t.row, o.Input, rows)
	q.wanted = 1
	answered, open := make([]bool, len(q.all)), len(q.all)
	err := q.ask(t.ctx, t, below(len(q.all)), func(number int, _ *batch, _ int) error {
		if !answered[number] {
			answered[number] = true
			if open--; open == 0 {
				return errSatisfied
			}
		}
		return nil
	})
	ids := map[bool]triples.ID{false: truthValues[false].ID(), true: truthValues[true].ID()}
	for place := 0; place < rows.rows && err == nil; place++ {
		found := answered[numbers[place]]
		if found {
			delete(q.doubted, numbers[place])
		} else if q.doubted[numbers[place]] {
			continue
		}
		t.row.load(o.Input, rows, place)
		t.row.bind(o.Slot, ids[found], truthValues[found])
		err = t.pass(o)
	}
	if err != nil {
		return err
	}
	return t.doubt(o.Input, rows, q.doubtedAmong(numbers))
}
