package operators

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// tables are the results of a query's stages. The initiator keeps them until the
// query ends, so all rows are joined with the same, in a later attempt too.
type tables struct {
	query  *plan.Query
	byStep map[int]*table
	// outside serves the query's Fetch steps, which run on the initiator too.
	outside Outside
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
	memory    spill.Claim    // of the questions
}

func newTables(budget *spill.Budget, q *plan.Query, outside Outside) *tables {
	kept := &tables{query: q, outside: outside, byStep: map[int]*table{}}
	for step, stage := range q.Tables {
		t := &table{stage: stage, lock: make(chan struct{}, 1), memory: budget.Claim()}
		if kept.byStep[step] = t; stage.Body != nil {
			t.questions = newQuestionnaire(&q.Plan, stage.Body)
			t.questions.wanted, t.questions.isKept = stage.Wanted(), true
		} else {
			t.results = []*relation{valuesOf(budget, stage)}
		}
	}
	return kept
}

func (e *Engine) tablesOf(query uint64) *tables {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.queries[query]
}

var errForeignPlan = errors.New("the plan is not that of its query")

// joinTable runs on the initiator.
func (t *task) joinTable(o *operator, rows *batch) error {
	kept := t.tablesOf(t.Query)
	if kept == nil {
		return errEnough
	}
	table := kept.byStep[o.at.Step]
	if table == nil || t.Plan.Width != kept.query.Plan.Width {
		return errForeignPlan
	}
	kept.startOthers(t, o.Step)
	relations, err := table.resultsFor(t.ctx, t, t.row, o.Input, rows, &kept.notes)
	if err != nil {
		return err
	}
	var doubted []int
	var spilled []*relation
	askers := map[*relation][]int{}
	for place, relation := range relations {
		if relation.isDoubted {
			doubted = append(doubted, place)
		}
		if relation.spilled == nil {
			if err := t.joinHeld(o, rows, place, relation, table.stage.Into); err != nil {
				return err
			}
		} else if askers[relation] = append(askers[relation], place); len(askers[relation]) == 1 {
			spilled = append(spilled, relation)
		}
	}
	for _, relation := range spilled {
		if err := t.joinSpilled(o, rows.pick(askers[relation]), relation, table.stage.Into); err != nil {
			return err
		}
	}
	return t.doubt(o.Input, rows, doubted)
}

// joinHeld joins one row with a relation in memory.
func (t *task) joinHeld(o *operator, rows *batch, place int, held *relation, into []int) error {
	if rows.rows == 1 && len(o.Input) == 0 && len(slices.Compact(slices.Sorted(slices.Values(into)))) == len(into) {
		columns := make([]int, len(o.layout)) // there is nothing to join with
		for i, column := range o.layout {
			columns[i] = slices.Index(into, column.Slot)
		}
		return t.emitAll(o, held.rows, columns)
	}
	t.row.load(o.Input, rows, place)
	candidates, err := held.candidates(t.row, into)
	for i := 0; i < len(candidates) && err == nil; i++ {
		if t.row.load(o.Input, rows, place); t.row.join(into, held.rows, int(candidates[i])) {
			err = t.emit(o)
		}
	}
	return err
}

// joinSpilled turns the join round: the rows become the hash table, and the relation is read past it.
func (t *task) joinSpilled(o *operator, rows *batch, onDisk *relation, into []int) error {
	waiting, slots, probe := relationOf(t.budget, rows), slotsIn(o.Input), newRow(t.Plan.Width)
	defer waiting.memory.Release()
	for theirs, err := range onDisk.spilled.All(t.ctx) {
		if err != nil {
			return err
		}
		if probe.load(nil, nil, 0); !probe.joinResult(into, theirs) {
			continue
		}
		candidates, err := waiting.candidates(probe, slots)
		for i := 0; i < len(candidates) && err == nil; i++ {
			if t.row.load(o.Input, rows, int(candidates[i])); t.row.joinResult(into, theirs) {
				err = t.emit(o)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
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
	numbers := make([]int32, rows.rows)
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
	// add returns errSatisfied if no more rows are wanted.
	add(rows *batch, row int) error
	finish(context.Context) error
	// release gives back its memory, finished or not.
	release()
}

func (table *table) evaluate(ctx context.Context, t *task, numbers []int32) error {
	stage, q := table.stage, table.questions
	added := q.count() - len(table.results)
	table.results = append(table.results, make([]*relation, added)...)
	if err := q.claim(&table.memory, added*(relationSize+len(stage.Into)*entrySize)); err != nil {
		return err
	}
	layout := q.plan.Steps[stage.Body.End].Output()
	var missing []int
	made, reducers, open := map[int]*relation{}, map[int]reducer{}, map[int]bool{}
	defer func() { // those that are left have failed
		for number, reducer := range reducers {
			reducer.release()
			made[number].memory.Release()
		}
	}()
	for _, asked := range numbers {
		number := int(asked)
		if table.results[number] != nil || made[number] != nil {
			continue
		}
		if made[number] = newRelation(t.budget, len(stage.Into)); stage.Grouped {
			reducers[number] = newGrouper(t.budget, stage, layout, made[number].add)
		} else {
			reducers[number] = newFinisher(t.budget, stage, layout, made[number].add)
		}
		if stage.Limit != 0 {
			missing, open[number] = append(missing, number), true
		}
	}
	var current reducer // nil once it wants no more
	previous := -1
	use := func(number int, answers *batch, place int) error {
		if number != previous {
			if current, previous = nil, number; open[number] {
				current = reducers[number]
			}
		}
		if current == nil {
			return nil
		}
		err := current.add(answers, place)
		if err != nil && errors.Is(err, errSatisfied) {
			current = nil
			if delete(open, number); len(open) > 0 {
				return nil
			}
		}
		return err
	}
	if err := table.ask(ctx, t, missing, reducers, use); err != nil {
		return err
	}
	for number, reducer := range reducers {
		if err := reducer.finish(ctx); err != nil {
			return err
		}
		if err := made[number].close(); err != nil {
			return err
		}
		reducer.release()
		delete(reducers, number)
		table.results[number], made[number].isDoubted = made[number], q.doubted[number]
	}
	return nil
}

// ask runs the body for some questions. A stage with a walk has only one.
func (table *table) ask(ctx context.Context, t *task, numbers []int, reducers map[int]reducer, use func(int, *batch, int) error) error {
	if table.stage.Walk == nil || len(numbers) == 0 {
		return table.questions.ask(ctx, t, numbers, use)
	}
	return t.runStage(ctx, table.questions.plan, t.Unindexed, reducers[numbers[0]].(*finisher), func(p *plan.Plan) error {
		pass := *table.questions
		pass.plan = p
		return pass.ask(ctx, t, numbers, use)
	})
}
