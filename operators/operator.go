package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// An operator is a step, or a move within a Match, made ready to run in a task.
type operator struct {
	*plan.Step
	at      plan.Place
	number  int
	filters []*expr.Program
	values  []*expr.Program // of the assignments
	next    []*station
	links   *links // of a path
	made    int    // rows, since they were last counted in the trace
}

type operatorKey struct {
	at      plan.Place
	pattern int
}

// wholeStep stands for the pattern of an operator that is no Match.
const wholeStep = -1

func (t *task) operator(at plan.Place, pattern int) (o *operator, err error) {
	key, step := operatorKey{at, pattern}, t.Plan.Steps[at.Step]
	switch o = t.operators[key]; {
	case o != nil:
	case pattern == wholeStep:
		o, err = t.newOperator(at, 0, step.Filters, step.Number)
	default:
		after := at.Done | plan.Only(pattern)
		o, err = t.newOperator(at, after, step.Due(at.Done, after), step.Join.Patterns[pattern].Number)
	}
	t.operators[key] = o
	return o, err
}

func (t *task) newOperator(at plan.Place, after plan.Set, filters []expr.Expr, number int) (*operator, error) {
	o := &operator{Step: t.Plan.Steps[at.Step], at: at, number: number}
	expressions := slices.Clip(filters)
	for _, assignment := range o.Assignments {
		expressions = append(expressions, assignment.Expr)
	}
	programs := make([]*expr.Program, len(expressions))
	for i, e := range expressions {
		var err error
		if programs[i], err = expr.CompileUntil(t.ctx, e, t.Plan.Width); err != nil {
			return nil, err
		}
	}
	o.filters, o.values = programs[:len(filters)], programs[len(filters):]
	for _, next := range t.Plan.After(plan.Place{Step: at.Step, Done: after}) {
		o.next = append(o.next, t.station(next))
	}
	t.hasArms = t.hasArms || len(o.next) > 1
	return o, nil
}

// operate runs an operator on this peer.
func (t *task) operate(o *operator, run func(*Work) error) error {
	t.unfinished++
	defer func() { t.unfinished-- }()
	if t.Analyze {
		return t.traced(o, run)
	}
	return run(new(Work))
}

// emit hands the task's row on, and reports whether it passed the filters.
func (t *task) emit(o *operator, times int) (passed bool, err error) {
	for _, filter := range o.filters {
		if passed, err = filter.Test(t.row.terms); !passed || err != nil {
			return false, err
		}
	}
	o.made += times
	for _, next := range o.next {
		t.put(next, times)
	}
	for _, next := range o.next {
		if err := t.flushIfFull(next); err != nil {
			return true, err
		}
	}
	return true, nil
}

// stopped returns why the task has been cancelled, or nil.
func (t *task) stopped() error {
	if t.ctx.Err() != nil {
		return context.Cause(t.ctx)
	}
	return nil
}

// pass is emit for an operator that has no other place to notice a cancellation.
func (t *task) pass(o *operator) error {
	err := t.stopped()
	if err == nil {
		_, err = t.emit(o, 1)
	}
	return err
}

func (t *task) compute(o *operator, rows *batch) error {
	for place := range rows.rows {
		t.row.load(o.Input, rows, place)
		agrees, err := t.computeRow(o)
		if err == nil && agrees {
			err = t.pass(o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *task) computeRow(o *operator) (agrees bool, err error) {
	r, computed := t.row, 0
	for i, assignment := range o.Assignments {
		var id triples.ID
		var term triples.Term
		if from := assignment.Expr; from.Op == expr.Variable {
			id, term = r.ids[from.Slot], r.terms[from.Slot] // works without the text
		} else if term, err = o.values[i].Eval(r.terms); err != nil {
			return false, err
		} else {
			id, computed = term.ID(), computed+len(term.Encoded())
		}
		if err := t.afford(computed); err != nil {
			return false, err
		}
		if !r.bind(assignment.Slot, id, term) {
			return false, nil
		}
	}
	return true, nil
}
