package operators

import (
	"strconv"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/spill"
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
			more.push(0, keyspace.IDOf(key), key)
			more.push(1, keyspace.IDOf(value), value)
			more.rows++
			g.add(more, nil, rows)
		}
		if got := rows.text / (groups * size); got != copies {
			t.Errorf("%s: %d bytes for %d groups", name, rows.text, groups)
		}
	}
}

// A key that was counted with all those after it made a run of every few groups.
func TestSpilledGroupsCountOnlyTheirOwnKeys(t *testing.T) {
	const groups = 20_000
	pool, err := spill.Open(spill.Settings{Dir: t.TempDir(), QueryMemory: 4 << 20, TotalMemory: 4 << 20, SortMemory: 1 << 20, Space: 64 << 20})
	noError(t, err)
	budget, leave := pool.Join(1)
	defer leave()
	layout, got := []plan.Column{{Slot: 0, Text: true}}, 0
	g := newGrouper(budget, &plan.Stage{Columns: []int{0}}, layout, func(result) error { got++; return nil })
	rows := newBatch(layout)
	for i := range groups {
		key := triples.String(strconv.Itoa(i))
		rows.push(0, keyspace.IDOf(key), key)
		noError(t, g.add(rows, i))
	}
	if size := g.keyOf(0).size(); g.spills == 0 || size > 2*resultSize {
		t.Errorf("after %d spills, a key counts for %d bytes", g.spills, size)
	}
	if noError(t, g.finish(t.Context())); got != groups {
		t.Errorf("%d groups", got)
	}
}
