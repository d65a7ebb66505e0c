package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
)

// makeSteps gives each filter to the first step that can test it, and has each
// step hand on only what later ones, or the result, still need.
func makeSteps(steps []Step, filters []expr.Expr, results []int) []Step {
	boundAt := map[int]int{} // slot to step
	for i, step := range steps {
		for _, operand := range step.Pattern {
			if operand.Role == Free {
				boundAt[operand.Slot] = i
			}
		}
	}
	for _, filter := range filters {
		ready := 0
		for _, slot := range filter.Slots() {
			ready = max(ready, boundAt[slot])
		}
		steps[ready].Filters = append(steps[ready].Filters, filter)
	}

	needsText := map[int]bool{} // has a key for each slot that is needed at all
	for _, slot := range results {
		needsText[slot] = true
	}
	for i := len(steps) - 1; i >= 0; i-- {
		step := &steps[i]
		for _, slot := range slices.Sorted(maps.Keys(needsText)) {
			if at, bound := boundAt[slot]; bound && at <= i {
				step.Output = append(step.Output, Column{Slot: slot, Text: needsText[slot]})
			}
		}
		for _, operand := range step.Pattern {
			if _, needed := needsText[operand.Slot]; operand.Role == Bound && !needed {
				needsText[operand.Slot] = false
			}
		}
		for _, filter := range step.Filters {
			for _, slot := range filter.Slots() {
				needsText[slot] = true
			}
		}
	}
	return steps
}
