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
	// notes are here, since the task that ran a stage may be cancelled.
	notes notes
}

// A table has a relation for each question that its stage has been asked.
type table struct {
	stage *plan.Stage
	// lock is held while the stage runs. Stages only nest, so none waits for another that waits for it.
	lock      chan struct{}
	started   atomic.Bool    // ahead of its turn
	questions *questionnaire // nil for a stage without a body
	results   []*relation    // by question; nil while not known
}

func newTables(q *plan.Query) *tables {
	kept := &tables{query: q, byStep: map[int]*table{}}
	for step, stage := range q.Tables {
		t := &table{stage: stage, lock: make(chan struct{}, 1)}
		if kept.byStep[step] = t; stage.Body != nil {
			t.questions = newQuestionnaire(&q.Plan, stage.Body)
			t.questions.wanted = stage.Wanted()
		} else {
			t.results = []*relation{valuesOf(stage)}
		}
	}
	return kept
}

func (e *Engine) tablesOf(query uint64) *tables {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.queries[query]
}

// joinTable runs on the initiator.
func (t *task) joinTable(o *operator, rows *batch) error {
	kept := t.tablesOf(t.Query)
	if kept == nil {
		return errEnough
	}
	table := kept.byStep[o.at.Step]
	if table == nil || t.Plan.Width != kept.query.Plan.Width {
		return errors.New("the plan is not that of its query")
	}
	kept.startOthers(t, o.Step)
	relations, err := table.resultsFor(t.ctx, t, t.row, o.Input, rows, &kept.notes)
	if err != nil {
		return err
	}
	var doubted []int
	for place, relation := range relations {
		if relation.isDoubted {
			doubted = append(doubted, place)
		}
		t.row.load(o.Input, rows, place)
		for _, candidate := range relation.candidates(t.row, table.stage.Into) {
			if t.row.load(o.Input, rows, place); t.row.join(table.stage.Into, relation.rows, candidate) {
				if err := t.pass(o); err != nil {
					return err
				}
			}
		}
	}
	return t.doubt(o.Input, rows, doubted)
}

// startOthers begins the stages of the tables that come straight after one and
// do not depend on its rows, so that they run at the same time.
func (kept *tables) startOthers(t *task, step *plan.Step) {
	for t.Routing != plan.Sequential && len(step.Next) == 1 {
		next := kept.byStep[step.Next[0]]
		if step = t.Plan.Steps[step.Next[0]]; next == nil && step.Kind != plan.Compute {
			return
		}
		if next != nil && next.questions != nil && len(next.questions.layout) == 0 && next.started.CompareAndSwap(false, true) {
			ctx, cancel := context.WithCancelCause(t.ctx)
			t.ahead = append(t.ahead, cancel)
			// After a failure the stage is run again when it is due, and reports it then.
			t.sending.Go(func() { _, _ = next.resultsFor(ctx, t, new(row), nil, &batch{rows: 1}, &kept.notes) })
		}
	}
}

// resultsFor returns a relation for each row, and runs the stage for those that are missing.
func (table *table) resultsFor(ctx context.Context, t *task, r *row, layout []plan.Column, rows *batch, kept *notes) ([]*relation, error) {
	select {
	case table.lock <- struct{}{}:
		defer func() { <-table.lock }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
	numbers := make([]int, rows.rows)
	if table.questions != nil {
		numbers = table.questions.numberAll(r, layout, rows)
		if err := table.evaluate(ctx, t, numbers); err != nil {
			return nil, err
		}
		kept.add(t.notes.pass(false, 0))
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

func (table *table) evaluate(ctx context.Context, t *task, numbers []int) error {
	stage, q := table.stage, table.questions
	table.results = append(table.results, make([]*relation, len(q.all)-len(table.results))...)
	layout := q.plan.Steps[stage.Body.End].Output()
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
	err := q.ask(ctx, t, missing, func(number int, answers *batch, place int) error {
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
		table.results[number], made[number].isDoubted = made[number], q.doubted[number]
	}
	return nil
}
