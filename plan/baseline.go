package plan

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
	seen := map[[4]Operand]bool{}
	for _, pattern := range q.Plan.Patterns() {
		shape := pattern.Terms
		for at := range shape {
			shape[at].Slot = 0
		}
		if seen[shape] {
			continue
		}
		seen[shape] = true
		whole := &Pattern{Terms: pattern.Terms, Merged: pattern.Merged, Graphs: pattern.Graphs, High: allOrders}
		stage, end := &Stage{Body: &Body{End: 1, Tag: q.Result.Body.Tag}, Limit: -1}, &Step{Kind: Return, Number: 1}
		for _, slot := range pattern.slots() {
			end.Input = append(end.Input, Column{Slot: slot, Text: needed[slot]})
		}
		match := &Step{Kind: Match, Join: &Join{Patterns: []*Pattern{whole}, IsBranch: true}, Next: []int{1}}
		fetches = append(fetches, &Query{Plan: Plan{Width: q.Plan.Width, Steps: []*Step{match, end}}, Result: stage})
	}
	return fetches
}
