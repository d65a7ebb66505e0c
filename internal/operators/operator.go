package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// An operator is a step, or a move within a Match, made ready to run in a task.
type operator struct {
	*plan.Step
	at      plan.Place
	number  int
	filters []*formula
	values  []*formula // of the assignments
	next    []*station
	links   *links // of a path
	made    int    // rows, since they were last counted in the trace

	// layout has what the filters and the next stations read, and columns the place in it of each station's.
	layout  []plan.Column
	columns [][]int
	out     *chunk // while the operator runs
	// onlyCounts is set if one row can stand for many equal ones.
	onlyCounts bool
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
	formulas := make([]*formula, len(expressions))
	for i, e := range expressions {
		var err error
		if formulas[i], err = newFormula(t.ctx, e, t.Plan.Width); err != nil {
			return nil, err
		}
	}
	o.filters, o.values = formulas[:len(filters)], formulas[len(filters):]
	for _, next := range t.Plan.After(plan.Place{Step: at.Step, Done: after}) {
		s := t.station(next)
		columns := make([]int, len(s.input))
		for i, column := range s.input {
			columns[i] = o.include(column)
		}
		o.next, o.columns = append(o.next, s), append(o.columns, columns)
	}
	for _, filter := range filters {
		for _, slot := range filter.Slots() {
			o.include(plan.Column{Slot: slot, Text: true})
		}
	}
	o.onlyCounts = len(filters) == 0 && len(o.next) == 1 && o.next[0].outlet != nil && o.next[0].outlet.onlyCounts()
	t.hasArms = t.hasArms || len(o.next) > 1
	return o, nil
}

// include returns the place of a column in the layout, which it may have to add to.
func (o *operator) include(column plan.Column) int {
	place := plan.Find(o.layout, column.Slot)
	if place < 0 {
		place, o.layout = len(o.layout), append(o.layout, column)
	}
	o.layout[place].Text = o.layout[place].Text || column.Text
	return place
}

// operate runs an operator on this peer.
func (t *task) operate(o *operator, run func(*Work) error) error {
	t.unfinished++
	o.out = newChunk(o.layout)
	defer func() {
		t.unfinished--
		o.out.release()
	}()
	whole := func(work *Work) error {
		if err := run(work); err != nil || o.out.rows == 0 {
			return err
		}
		return t.handOn(o)
	}
	if t.Analyze {
		return t.traced(o, whole)
	}
	return whole(new(Work))
}

// stopped returns why the task has been cancelled, or nil.
func (t *task) stopped() error {
	if t.ctx.Err() != nil {
		return context.Cause(t.ctx)
	}
	return nil
}

// renamed returns the input column for each of the operator's, if it only gives new names to some.
func (o *operator) renamed() (columns []int, ok bool) {
	slots := slotsIn(o.layout)
	for i, assignment := range slices.Backward(o.Assignments) {
		isBound := plan.Find(o.Input, assignment.Slot) >= 0 ||
			slices.ContainsFunc(o.Assignments[:i], func(earlier plan.Assignment) bool { return earlier.Slot == assignment.Slot })
		if assignment.Expr.Op != expr.Variable || isBound {
			return nil, false
		}
		for column, slot := range slots {
			if slot == assignment.Slot {
				slots[column] = assignment.Expr.Slot
			}
		}
	}
	return columnsOf(o.Input, slots), true
}

func (t *task) compute(o *operator, rows *batch) error {
	if rows.rows > len(o.Assignments) {
		if columns, ok := o.renamed(); ok {
			return t.emitAll(o, rows, columns)
		}
	}
	for place := range rows.rows {
		t.row.load(o.Input, rows, place)
		agrees, err := t.computeRow(o)
		if err == nil {
			err = t.stopped()
		}
		if err == nil && agrees {
			err = t.emit(o)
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
		var id keyspace.ID
		var term triples.Term
		if from := assignment.Expr; from.Op == expr.Variable {
			id, term = r.ids[from.Slot], r.terms[from.Slot] // works without the text
		} else if id, term, err = o.values[i].value(r); err != nil {
			return false, err
		} else {
			computed += len(keyspace.Encoded(term))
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
