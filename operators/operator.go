package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// An operator is one step, made ready to run in a task.
type operator struct {
	*plan.Step
	place   int
	filters []*expr.Program
	values  []*expr.Program // of the assignments
	links   *links          // of a path
	made    int             // rows, since they were last counted in the trace
}

func (t *task) operator(place int) (*operator, error) {
	if t.operators[place] != nil {
		return t.operators[place], nil
	}
	o := &operator{Step: t.Plan.Steps[place], place: place}
	expressions := slices.Clip(o.Filters)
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
	o.filters, o.values = programs[:len(o.Filters)], programs[len(o.Filters):]
	t.operators[place] = o
	return o, nil
}

// operate runs one step on this peer, and counts its work.
func (t *task) operate(place int, run func(*operator, *StepTrace) error) error {
	o, err := t.operator(place)
	if err != nil {
		return err
	}
	var work StepTrace
	t.unfinished++
	err = run(o, &work)
	t.unfinished--
	work.Rows, o.made = o.made, 0
	t.noteStep(place, work)
	return err
}

// emit hands the task's row to the next steps, and reports whether it passed the filters.
func (t *task) emit(o *operator) (passed bool, err error) {
	for _, filter := range o.filters {
		if passed, err = filter.Test(t.row.terms); !passed || err != nil {
			return false, err
		}
	}
	o.made++
	for _, next := range o.Next {
		layout := t.Plan.Steps[next].Input
		if t.waiting[next] == nil {
			t.waiting[next] = newBatch(layout)
		}
		t.row.appendTo(t.waiting[next], layout)
	}
	for _, next := range o.Next {
		if rows := t.waiting[next]; rows != nil && t.window.fills(rows) {
			if err := t.flush(next); err != nil {
				return true, err
			}
		}
	}
	return true, nil
}

// pass is emit for an operator that has no other place to notice a cancellation.
func (t *task) pass(o *operator) error {
	if t.ctx.Err() != nil {
		return context.Cause(t.ctx)
	}
	_, err := t.emit(o)
	return err
}

func (t *task) compute(o *operator, rows *batch) error {
	for place := range rows.rows {
		t.row.load(o.Step, rows, place)
		agrees, err := o.assign(t.row)
		if err == nil && agrees {
			err = t.pass(o)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (o *operator) assign(r *row) (agrees bool, err error) {
	for i, assignment := range o.Assignments {
		var id triples.ID
		var term triples.Term
		if from := assignment.Expr; from.Op == expr.Variable {
			id, term = r.ids[from.Slot], r.terms[from.Slot] // works without the text
		} else if term, err = o.values[i].Eval(r.terms); err != nil {
			return false, err
		} else {
			id = term.ID()
		}
		if !r.bind(assignment.Slot, id, term) {
			return false, nil
		}
	}
	return true, nil
}
