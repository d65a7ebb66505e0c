package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
)

// trunk lists the steps that every row passes on its way from start to the pipeline's end.
func (p *Plan) trunk(start int) (steps []int) {
	furthest := start
	for _, place := range p.pipeline(start) {
		if place == furthest {
			steps = append(steps, place)
		}
		for _, next := range p.Steps[place].Next {
			furthest = max(furthest, next)
		}
	}
	return steps
}

// binders counts, by slot, the steps and assignments that may bind it.
func (q *Query) binders() []int {
	counts := make([]int, q.Plan.Width)
	for place := range q.Plan.Steps {
		for _, slot := range q.writtenAt(place) {
			counts[slot]++
		}
	}
	return counts
}

// meanings see through BIND. They give the value of slots at some step, in terms
// of those that were settled at an earlier one.
type meanings struct {
	settled slotSet
	binders []int
	bySlot  map[int]expr.Expr
}

// maxMeaning bounds the nodes of a meaning, which could double with each BIND.
const maxMeaning = 32

// pass goes past a step of the trunk.
func (m *meanings) pass(step *Step) {
	for _, a := range step.Assignments {
		if e, ok := m.of(a.Expr); ok && m.binders[a.Slot] == 1 {
			m.bySlot[a.Slot] = e
		}
	}
}

// of returns an expression that has the value of e, and reads only the settled slots.
func (m *meanings) of(e expr.Expr) (_ expr.Expr, ok bool) {
	room := maxMeaning
	e = m.substitute(e, &room)
	return e, room >= 0 && !e.Volatile()
}

func (m *meanings) substitute(e expr.Expr, room *int) expr.Expr {
	if *room--; *room < 0 || e.Op == expr.Variable && m.settled.has(e.Slot) {
		return e
	}
	if e.Op == expr.Variable {
		meaning, known := m.bySlot[e.Slot]
		if !known {
			*room = -1
		}
		return m.substitute(meaning, room)
	}
	e.Args = slices.Clone(e.Args)
	for i, arg := range e.Args {
		e.Args[i] = m.substitute(arg, room)
	}
	return e
}
