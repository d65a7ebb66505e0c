package plan

import (
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// Check refuses a plan, as from another peer, that could not be run.
func (p *Plan) Check() error {
	if p.Width < 0 || p.Width > limits.Variables || len(p.Steps) > limits.Steps {
		return errors.New("the plan is too large")
	}
	for place, step := range p.Steps {
		if step != nil && !p.canRun(place, step) {
			return errors.New("the plan has a step that cannot be run")
		}
	}
	if !p.endsAgree() {
		return errors.New("the plan has a pipeline that does not lead to its end")
	}
	return nil
}

// ends returns for each step the Return that its first arm leads to.
func (p *Plan) ends() []int {
	ends := make([]int, len(p.Steps))
	for place, step := range slices.Backward(p.Steps) {
		if ends[place] = place; step != nil && step.Kind != Return {
			ends[place] = ends[step.Next[0]]
		}
	}
	return ends
}

// EndOf returns the Return that the rows at a step reach, in a plan that has passed Check.
func (p *Plan) EndOf(step int) int { return p.ends()[step] }

// endsAgree reports whether all arms of a union meet, and each body leads to an end that hands back its rows.
func (p *Plan) endsAgree() bool {
	ends := p.ends()
	for place, s := range p.Steps {
		if s != nil && (slices.ContainsFunc(s.Next, func(next int) bool { return ends[next] != ends[place] }) ||
			s.Body != nil && (ends[s.Body.Start] != s.Body.End || p.Steps[s.Body.End].isGrouped())) {
			return false
		}
	}
	return true
}

func (s *Step) isGrouped() bool { return s.Reduction != nil && s.Reduction.Grouped }

// Has reports whether a number is that of a step.
func (p *Plan) Has(step int) bool { return step >= 0 && step < len(p.Steps) && p.Steps[step] != nil }

// HasPlace reports whether rows can be at a place.
func (p *Plan) HasPlace(at Place) bool {
	if !p.Has(at.Step) {
		return false
	}
	join := p.Steps[at.Step].Join
	return at.Done == 0 || join != nil && at.Done < join.All()
}

// Valid reports whether a range can be made for the access.
func (a Access) Valid() bool {
	return a.Index.Valid() && a.Prefix >= 0 && a.Prefix <= len(a.Index.Layout())
}

func (p *Plan) canJoin(s *Step) bool {
	patterns := s.Join.Patterns
	return len(patterns) > 0 && len(patterns) <= maxPatterns && !slices.ContainsFunc(patterns, func(pattern *Pattern) bool { return !p.canRead(pattern) }) &&
		(s.Join.Tally == nil || p.canTally(s))
}

func (p *Plan) canTally(s *Step) bool {
	tally, pattern := s.Join.Tally, s.Join.Patterns[0]
	return len(s.Join.Patterns) == 1 && tally.Access.Valid() && Access{Index: tally.Access.Index, Prefix: tally.Terms}.Valid() &&
		!slices.ContainsFunc(tally.Positions(), func(at keyspace.Position) bool { return !pattern.Terms[at].IsVariable }) &&
		len(s.Next) == 1 && p.Has(s.Next[0]) && p.Steps[s.Next[0]].Reduction != nil && p.Steps[s.Next[0]].Kind == Return
}

func (p *Plan) canRun(place int, s *Step) bool {
	if s.Join != nil && !p.canJoin(s) || s.Reduction != nil && !s.Reduction.canRun() {
		return false
	}
	ahead, slots := slices.Clone(s.Next), s.written()
	for _, column := range s.Input {
		slots = append(slots, column.Slot)
	}
	if s.Body != nil {
		ahead, slots = append(ahead, s.Body.Start, s.Body.End), append(slots, s.Body.Tag)
	}
	if r := s.Reduction; r != nil {
		slots = append(slots, r.slots()...)
	}
	if s.Path != nil {
		slots = append(slots, s.Path.From.Slot, s.Path.To.Slot, s.Path.Node, s.Path.Reached)
	}
	return s.Kind <= Fetch && (s.Kind == Return) == (len(s.Next) == 0) &&
		(s.Kind == Match) == (s.Join != nil) && s.Kind.hasPath() == (s.Path != nil) && s.Kind.hasBody() == (s.Body != nil) &&
		!slices.ContainsFunc(ahead, func(step int) bool { return step <= place || !p.Has(step) }) &&
		!slices.ContainsFunc(slots, func(slot int) bool { return slot < 0 || slot >= p.Width })
}

// written returns the slots that the step itself may bind. Where the row binds
// one already, the step compares.
func (s *Step) written() (slots []int) {
	switch {
	case s.Join != nil:
		for _, pattern := range s.Join.Patterns {
			slots = append(slots, pattern.slots()...)
		}
	case s.Path != nil && s.Path.To.IsVariable:
		slots = append(slots, s.Path.To.Slot)
	case s.Kind == Exists:
		slots = append(slots, s.Slot)
	}
	for _, assignment := range s.Assignments {
		slots = append(slots, assignment.Slot)
	}
	return slots
}
