package plan

import "slices"

// Baseline returns, for each different pattern, the query that fetches all its
// matches to the initiator. That is what a store without travelling plans would
// do, and what they are measured against. A column has text only if q needs it.
func (q *Query) Baseline() (fetches []*Query) {
	needed := needs{}
	for _, step := range q.Plan.Steps {
		needed.addColumns(step.Input)
		needed.addExpressions(step.Filters)
		if step.Join != nil {
			needed.addExpressions(step.Due(0, step.Join.All()))
		}
	}
	ends := map[[4]Operand]*Step{}
	for _, pattern := range q.Plan.Patterns() {
		shape, slots := pattern.shape()
		end := ends[shape]
		if end == nil {
			end = &Step{Kind: Return, Number: 1}
			for _, slot := range slots {
				end.Input = append(end.Input, Column{Slot: slot})
			}
			whole := &Pattern{Terms: pattern.Terms, Merged: pattern.Merged, Graphs: pattern.Graphs, High: allOrders}
			match := &Step{Kind: Match, Join: &Join{Patterns: []*Pattern{whole}, IsBranch: true}, Next: []int{1}}
			stage := &Stage{Body: &Body{End: 1, Tag: q.Result.Body.Tag}, Limit: -1}
			ends[shape], fetches = end, append(fetches, &Query{Plan: Plan{Width: q.Plan.Width, Steps: []*Step{match, end}}, Result: stage})
		}
		for i, slot := range slots {
			end.Input[i].Text = end.Input[i].Text || needed[slot]
		}
	}
	return fetches
}

// shape returns the terms with the variables numbered in their order, and the slots of those.
func (p *Pattern) shape() (shape [4]Operand, slots []int) {
	for at, operand := range p.Terms {
		if shape[at] = operand; operand.IsVariable {
			if !slices.Contains(slots, operand.Slot) {
				slots = append(slots, operand.Slot)
			}
			shape[at].Slot = slices.Index(slots, operand.Slot)
		}
	}
	return shape, slots
}
