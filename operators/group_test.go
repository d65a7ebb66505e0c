package operators

import (
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// Else a batch of groups with long values would outgrow a message.
func TestPartialResultsCountTowardsTheSizeOfTheirBatch(t *testing.T) {
	const groups, size = 10, 1000
	for name, copies := range map[string]int{"SAMPLE": 1, "MAX": 1, "GROUP_CONCAT": 3} {
		aggregate := plan.Aggregate{Aggregate: expr.Aggregate{Name: name}, Slots: []int{1}}
		step := &plan.Step{
			Input:     []plan.Column{{Slot: 0}, {Slot: 1, Text: true}},
			Reduction: &plan.Reduction{Grouped: true, Keys: []int{0}, Aggregates: []plan.Aggregate{aggregate}},
		}
		g, rows := newPartialGroups(step), newBatch(step.Output())
		for i := range 3 * groups {
			key, value := triples.String(strconv.Itoa(i%groups)), triples.String(strings.Repeat("x", size))
			more := newBatch(step.Input)
			more.push(0, key.ID(), key)
			more.push(1, value.ID(), value)
			more.rows++
			g.add(more, nil, rows)
		}
		if got := rows.text / (groups * size); got != copies {
			t.Errorf("%s: %d bytes for %d groups", name, rows.text, groups)
		}
	}
}
