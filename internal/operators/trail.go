package operators

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/interval"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
)

// shardsAsked of a trail get a question. Beyond them, the cuts are fine enough.
const shardsAsked = 3

// A trail follows one leg of a walk through the shards of a predicate, and
// learns how far it has to go for some number of entries.
type trail struct {
	*Engine
	plan.Leg
	rest keyspace.Range
	// milestones count from the leg's start, and passed are the entries before rest.
	milestones    []milestone
	passed, asked int
}

func (e *Engine) newTrail(pattern *plan.Pattern, leg plan.Leg) *trail {
	t := &trail{Engine: e, Leg: leg}
	for _, orders := range leg.Orders.And(interval.Of(pattern.Low, pattern.High)) {
		t.rest = keyspace.ValueRange(keyspace.IDOf(pattern.Terms[keyspace.Predicate].Term), orders.Low, orders.High)
	}
	return t
}

// reach returns the first Orders of the leg that have at least some entries, and how many they have.
func (t *trail) reach(ctx context.Context, entries int) (_ interval.Set, found int) {
	for next := 0; ; next++ {
		for next == len(t.milestones) {
			if t.rest.Empty() {
				return t.Orders, t.passed
			}
			t.extend(ctx)
		}
		if m := t.milestones[next]; m.Entries >= entries {
			return t.Orders.And(interval.Before(m.Order, t.Descending)), m.Entries
		}
	}
}

// extend goes through one more shard.
func (t *trail) extend(ctx context.Context) {
	ahead, next := outlook{Keys: t.rest, Descending: t.Descending}, (*stretch)(nil)
	if t.asked++; t.asked <= shardsAsked {
		next = t.stretchAhead(ctx, ahead)
	}
	if next == nil {
		keys := ahead.firstShard(t.router.Table()).Range.Intersect(t.rest)
		next = &stretch{Keys: keys, Entries: 1 + t.keeper.ShardSize/2}
	}
	for _, m := range next.Milestones {
		t.add(m.Order, t.passed+m.Entries)
	}
	t.passed += next.Entries
	if t.Descending {
		t.rest.End = next.Keys.Start
	} else {
		t.rest.Start = next.Keys.End
	}
	if !t.rest.Empty() {
		t.add(ahead.orderAtEnd(next.Keys), t.passed)
	}
}

// add leaves out a milestone amid equal Orders, which no pass could end at.
func (t *trail) add(order uint64, entries int) {
	if n := len(t.milestones); n == 0 || t.milestones[n-1].Order != order {
		t.milestones = append(t.milestones, milestone{Order: order, Entries: entries})
	}
}
