package operators

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/plan"
)

// tables are the results of a query's stages. The initiator keeps them until the
// query ends, so all rows are joined with the same, in a later attempt too.
type tables struct {
	query  *plan.Query
	byStep map[int]*table
	// stale is here, since the task that read the holder may be cancelled.
	stale atomic.Bool
}

// A table has a relation for each question that its stage has been asked.
type table struct {
	stage *plan.Stage
	// lock is held while the stage runs. Stages only nest, so none waits for another that waits for it.
	lock      chan struct{}
	questions *questionnaire // nil for a stage without a body
	results   []*relation    // by question; nil while not known
}

func newTables(q *plan.Query) *tables {
	kept := &tables{query: q, byStep: map[int]*table{}}
	for step, stage := range q.Tables {
		t := &table{stage: stage, lock: make(chan struct{}, 1)}
		if kept.byStep[step] = t; stage.Body != nil {
			t.questions = newQuestionnaire(&q.Plan, stage.Body)
		} else {
			t.results = []*relation{valuesOf(stage)}
		}
	}
	return kept
}

// joinTable runs on the initiator.
func (t *task) joinTable(o *operator, rows *batch) error {
	t.Engine.mu.Lock()
	kept := t.queries[t.Query]
	t.Engine.mu.Unlock()
	if kept == nil {
		return errEnough
	}
	table := kept.byStep[o.place]
	if table == nil || t.Plan.Width != kept.query.Plan.Width {
		return errors.New("the plan is not that of its query")
	}
	relations, err := table.resultsFor(t, o, rows, &kept.stale)
	if err != nil {
		return err
	}
	for place, relation := range relations {
		t.row.load(o.Step, rows, place)
		for _, candidate := range relation.candidates(t.row, table.stage.Into) {
			if t.row.load(o.Step, rows, place); t.row.join(table.stage.Into, relation.rows, candidate) {
				if err := t.pass(o); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// resultsFor returns a relation for each row, and runs the stage for those that are missing.
func (table *table) resultsFor(t *task, o *operator, rows *batch, stale *atomic.Bool) ([]*relation, error) {
	select {
	case table.lock <- struct{}{}:
		defer func() { <-table.lock }()
	case <-t.ctx.Done():
		return nil, context.Cause(t.ctx)
	}
	numbers := make([]int, rows.rows)
	if table.questions != nil {
		numbers = table.questions.numberAll(t.row, o.Step, rows)
		if err := table.evaluate(t, numbers); err != nil {
			return nil, err
		}
		stale.CompareAndSwap(false, t.stale)
	}
	relations := make([]*relation, len(numbers))
	for place, number := range numbers {
		relations[place] = table.results[number]
	}
	return relations, nil
}

// A reducer does the work of a stage for one question.
type reducer interface {
	// add reports whether more rows are wanted.
	add(rows *batch, row int) bool
	finish() error
}

func (table *table) evaluate(t *task, numbers []int) error {
	stage, q := table.stage, table.questions
	table.results = append(table.results, make([]*relation, len(q.all)-len(table.results))...)
	layout := q.plan.Steps[stage.Body.End].Input
	var missing []int
	made, reducers, open := map[int]*relation{}, map[int]reducer{}, map[int]bool{}
	for _, number := range numbers {
		if table.results[number] != nil || made[number] != nil {
			continue
		}
		if made[number] = newRelation(len(stage.Into)); stage.Grouped {
			reducers[number] = newGrouper(stage, layout, made[number].add)
		} else {
			reducers[number] = newFinisher(stage, layout, made[number].add)
		}
		if stage.Limit != 0 {
			missing, open[number] = append(missing, number), true
		}
	}
	err := q.ask(t, missing, func(number int, answers *batch, place int) error {
		if open[number] && !reducers[number].add(answers, place) {
			if delete(open, number); len(open) == 0 {
				return errSatisfied
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for number, reducer := range reducers {
		if err := reducer.finish(); err != nil {
			return err
		}
		table.results[number] = made[number]
	}
	return nil
}
