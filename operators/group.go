package operators

import (
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A total is one aggregate of one group.
type total struct {
	count int64
	other expr.Accumulator // nil for COUNT
	size  int              // that its state may have
}

func newTotal(aggregate plan.Aggregate) total {
	if aggregate.IsCount() {
		return total{}
	}
	return total{other: aggregate.New()}
}

func (t *total) add(id triples.ID, term triples.Term) {
	if t.other != nil {
		t.other.Add(term)
	} else if !id.IsZero() {
		t.count++
	}
}

// held returns the bytes that the total points to.
func (t *total) held() int {
	if t.other == nil {
		return 0
	}
	return t.other.Size()
}

func (t *total) state() triples.Term {
	if t.other != nil {
		return t.other.State()
	}
	return triples.Typed(strconv.FormatInt(t.count, 10), xsd.Namespace+"integer")
}

func (t *total) merge(state triples.Term) error {
	if t.other != nil {
		return t.other.Merge(state)
	}
	count, err := strconv.ParseInt(state.Value(), 10, 64)
	t.count += count
	return err
}

func (t *total) result() (triples.Term, error) {
	if t.other == nil {
		return t.state(), nil
	}
	value := t.other.Result()
	return value, t.other.Err()
}

// partialGroups sum up the rows of one task. The batch has the keys, and gets the totals when it is sent.
type partialGroups struct {
	keys       []plan.Column
	aggregates []plan.Aggregate
	// inOrder merges only rows that follow each other, since a DISTINCT aggregate's keys may divide a group.
	inOrder bool

	places map[string]int // in the batch, by key
	totals []total        // by place and aggregate
	key    []byte
}

func newPartialGroups(step *plan.Step) *partialGroups {
	output, aggregates := step.Output(), step.Reduction.Aggregates
	return &partialGroups{
		keys: output[:len(output)-len(aggregates)], aggregates: aggregates, places: map[string]int{},
		inOrder: slices.ContainsFunc(aggregates, func(a plan.Aggregate) bool { return a.InOrder }),
	}
}

func (g *partialGroups) add(r *row, times int, rows *batch) {
	g.key = r.appendKey(g.key[:0], g.keys)
	place, known := g.places[string(g.key)]
	if !known {
		if place = rows.rows; g.inOrder {
			clear(g.places)
		}
		g.places[string(g.key)] = place
		r.appendTo(rows, g.keys)
		for _, aggregate := range g.aggregates {
			g.totals = append(g.totals, newTotal(aggregate))
		}
	}
	for i := range g.aggregates {
		aggregate, total := &g.aggregates[i], &g.totals[place*len(g.aggregates)+i]
		if aggregate.Star {
			total.count += int64(times)
			continue
		}
		term := r.terms[aggregate.Slots[0]]
		if total.add(r.ids[aggregate.Slots[0]], term); total.other == nil {
			continue
		}
		growth := len(term.Encoded())
		if aggregate.Name != "GROUP_CONCAT" {
			growth = max(0, growth-total.size)
		}
		total.size, rows.text = total.size+growth, rows.text+growth // so that the batch fills
	}
}

func (g *partialGroups) close(rows *batch) {
	for i := range g.totals {
		state := g.totals[i].state()
		rows.push(len(g.keys)+i%len(g.aggregates), state.ID(), state)
	}
	clear(g.places)
	g.totals = nil
}
