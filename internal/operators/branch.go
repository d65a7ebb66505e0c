package operators

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// A side is rows together with their layout.
type side struct {
	layout []plan.Column
	rows   *batch
}

// A meeting is a join at a synchronisation peer: rows wait here, in a hash
// table, for what one branch or two bring back.
type meeting struct {
	*task
	at      plan.Place
	move    plan.Move
	waiting side
	bound   []int // slots
	// gathered is the memory of the first branch's rows, and of their table.
	gathered spill.Claim
}

// errOverflow ends a meeting whose first branch has more rows than a query should hold. It has made none yet.
var errOverflow = errors.New("a branch is too large to gather")

// branchBody is that of every plan that [plan.Plan.Branch] makes. Its questions have no tags.
var branchBody = &plan.Body{Start: 0, End: 1, Tag: -1}

// joinBranches makes a move in which the rows stay.
func (t *task) joinBranches(s *station, move plan.Move, rows *batch, bound []int) error {
	step, after := t.Plan.Steps[s.Step], s.Done|move.Patterns()
	m := &meeting{task: t, at: s.Place, move: move, waiting: side{s.layout, rows}, bound: bound, gathered: t.budget.Claim()}
	defer m.gathered.Release()
	filters, number := step.Due(s.Done, after, move.Branches...), m.branch(0).Steps[0].Number
	o, err := t.newOperator(s.Place, after, filters, number)
	if err != nil {
		return err
	}
	return t.operate(o, func(work *Work) error {
		err := m.run(o, equated(filters))
		if err == nil {
			err = t.handOn(o)
		}
		work.Choices = []Choice{{Turn: t.Turn + s.Done.Len(), Method: move.Method, Patterns: move.Patterns().Len(), Times: 1, Rows: o.made}}
		o.made = 0 // the patterns have counted their own
		return err
	})
}

func (m *meeting) branch(i int) *plan.Plan {
	return m.Plan.Branch(m.at, m.move, m.move.Branches[i], m.bound)
}

// run streams the last branch past the table. A first one fills the table meanwhile.
func (m *meeting) run(o *operator, equalities [][2]int) error {
	ctx, cancel := context.WithCancelCause(m.ctx)
	var gathering sync.WaitGroup
	defer gathering.Wait()
	defer cancel(errEnough)
	left, firstDoubted, firstErr := m.waiting, false, error(nil)
	if len(m.move.Branches) > 1 {
		gathering.Go(func() { left, firstDoubted, firstErr = m.gather(ctx, m.branch(0)) })
		if m.Routing == plan.Sequential {
			gathering.Wait()
		}
	}

	last := m.branch(len(m.move.Branches) - 1)
	layout := last.Steps[branchBody.End].Input
	slots := slotsIn(layout)
	var table *hashJoin
	doubted, err := m.askBranch(ctx, last, m.move.Patterns().Len()-len(last.Patterns()), func(answers *batch) error {
		if gathering.Wait(); firstErr != nil || left.rows.rows == 0 {
			return cmp.Or(firstErr, errSatisfied)
		}
		if table == nil {
			table = newHashJoin(left, layout, equalities)
		}
		for answer := range answers.rows {
			for _, place := range table.candidates(answers, answer) {
				if m.row.load(left.layout, left.rows, int(place)); m.row.join(slots, answers, answer) {
					if err := m.emit(o); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	// Had the last branch no rows, those of the first do not matter.
	cancel(errEnough)
	if gathering.Wait(); doubted || firstDoubted {
		return m.doubt(m.waiting.layout, m.waiting.rows, below(m.waiting.rows.rows))
	}
	return nil
}

// gather returns all rows of a branch, each with the columns of the one row that waits.
func (m *meeting) gather(ctx context.Context, branch *plan.Plan) (all side, doubted bool, err error) {
	all.layout = slices.Clone(branch.Steps[branchBody.End].Input)
	var kept []int
	for column, c := range m.waiting.layout {
		if plan.Find(all.layout, c.Slot) < 0 {
			all.layout, kept = append(all.layout, c), append(kept, column)
		}
	}
	all.rows = newBatch(all.layout)
	var text spill.Arena
	doubted, err = m.askBranch(ctx, branch, 0, func(answers *batch) error {
		before := all.rows.size()
		for answer := range answers.rows {
			for column := range answers.columns {
				id, term := answers.cell(column, answer)
				if all.rows.rows >= minDetached {
					term = text.Copy(term)
				}
				all.rows.push(column, id, term)
			}
			for i, column := range kept {
				id, term := m.waiting.rows.cell(column, 0)
				all.rows.push(len(answers.columns)+i, id, term)
			}
			all.rows.rows++
		}
		isFull, err := m.gathered.Grow(all.rows.size() - before + answers.rows*bucketSize)
		if isFull {
			return errOverflow
		}
		return err
	})
	return all, doubted, err
}

// askBranch sends a branch out with what it gets of the waiting rows: keys, a Bloom filter, or nothing.
// In an explanation, some of the move's patterns come before it.
func (m *meeting) askBranch(ctx context.Context, branch *plan.Plan, before int, use consumer) (doubted bool, err error) {
	e := errand{plan: branch, body: branchBody, questions: &batch{rows: 1}, turn: m.Turn + m.at.Done.Len() + before}
	switch m.move.Method {
	case plan.SemiJoin:
		e.questions = m.waiting.rows.ids(columnsOf(m.waiting.layout, slotsIn(branch.Steps[branchBody.Start].Input))).distinct()
	case plan.BloomJoin:
		e.sieve = newSieve(m.move.Sifted, m.waiting.rows.columns[plan.Find(m.waiting.layout, m.move.Sifted)].ids)
	}
	tags, err := m.ask(ctx, e, use)
	return len(tags) > 0, err
}
