package plan

import (
	"errors"
	"slices"
)

// These are far more than a written query has. They bound the memory of a row,
// and the work of ordering patterns, which is quadratic.
const (
	maxWidth = 1 << 16
	maxSteps = 10_000
)

// Check refuses a plan, as from another peer, that could not be run.
func (p *Plan) Check() error {
	if p.Width < 0 || p.Width > maxWidth || len(p.Steps) > maxSteps {
		return errors.New("the plan is too large")
	}
	for place, step := range p.Steps {
		if step != nil && !p.canRun(place, step) {
			return errors.New("the plan has a step that cannot be run")
		}
	}
	return nil
}

// Has reports whether a number is that of a step.
func (p *Plan) Has(step int) bool { return step >= 0 && step < len(p.Steps) && p.Steps[step] != nil }

func (p *Plan) canRun(place int, s *Step) bool {
	ahead, slots := slices.Clone(s.Next), s.written()
	for _, column := range s.Input {
		slots = append(slots, column.Slot)
	}
	if s.Body != nil {
		ahead, slots = append(ahead, s.Body.Start, s.Body.End), append(slots, s.Body.Tag)
	}
	if s.Path != nil {
		slots = append(slots, s.Path.From.Slot, s.Path.Node, s.Path.Reached)
	}
	return s.Kind <= Return && (s.Kind == Return) == (len(s.Next) == 0) &&
		(s.Kind == Match) == (s.Pattern != nil) && (s.Kind == Closure) == (s.Path != nil) &&
		(s.Kind == Optional || s.Kind == Exists || s.Kind == Closure) == (s.Body != nil) &&
		!slices.ContainsFunc(ahead, func(step int) bool { return step <= place || !p.Has(step) }) &&
		!slices.ContainsFunc(slots, func(slot int) bool { return slot < 0 || slot >= p.Width })
}

// written returns the slots that the step itself may bind. Where the row binds
// one already, the step compares.
func (s *Step) written() (slots []int) {
	var operands []Operand
	switch {
	case s.Pattern != nil:
		operands = s.Pattern.Terms[:]
	case s.Path != nil:
		operands = []Operand{s.Path.To}
	case s.Kind == Exists:
		slots = append(slots, s.Slot)
	}
	for _, operand := range operands {
		if operand.IsVariable {
			slots = append(slots, operand.Slot)
		}
	}
	for _, assignment := range s.Assignments {
		slots = append(slots, assignment.Slot)
	}
	return slots
}
