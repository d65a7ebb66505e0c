package operators

import (
	"sync"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// indexReach remembers how the whole indexes lie, for as long as the table stays the same.
type indexReach struct {
	mu      sync.Mutex
	table   *routing.Table
	byIndex map[keyspace.Index]plan.Reach
}

func (e *Engine) weights() plan.Weights {
	link, room := e.endpoint.Link(), e.keeper.Capacity()
	return plan.Weights{
		Latency: link.Latency, Bandwidth: link.Bandwidth,
		Entries: float64(room.Stored), Cached: float64(room.Cached), MaxTable: float64(room.MaxTable),
	}
}

func (e *Engine) answersFor(shard *routing.Record) bool {
	return shard.Holder(e.endpoint.Self()).State == routing.Complete
}

// holdsAll reports whether no lookup of a subject needs another peer.
func (e *Engine) holdsAll() bool {
	return e.reachOfIndex(e.router.Table(), keyspace.SubjectIndex).Holders == 0
}

// reachIn tells the cost model how ranges lie in a table.
func (e *Engine) reachIn(table *routing.Table) func(keyspace.Range) plan.Reach {
	return func(keys keyspace.Range) plan.Reach {
		whole := e.reachOfIndex(table, keys.Start.Index())
		if keys == keys.Start.Index().Range() {
			return whole
		}
		reach := e.countShards(table.Overlapping(keys))
		reach.Holders = min(reach.Holders, whole.Holders)
		return reach
	}
}

// countShards takes each shard of other peers to need a holder of its own.
func (e *Engine) countShards(shards routing.Records) plan.Reach {
	reach := plan.Reach{Local: 1}
	for _, shard := range shards {
		if !e.answersFor(shard) {
			reach.Holders++
			reach.Local = 1 - reach.Holders/float64(len(shards))
		}
	}
	return reach
}

func (e *Engine) reachOfIndex(table *routing.Table, index keyspace.Index) plan.Reach {
	known := &e.indexReach
	known.mu.Lock()
	defer known.mu.Unlock()
	if known.table != table {
		known.table, known.byIndex = table, map[keyspace.Index]plan.Reach{}
	}
	reach, found := known.byIndex[index]
	if !found {
		all := routing.Ranges{index.Range()}
		reach.Local = e.countShards(table.Overlapping(all[0])).Local
		for _, share := range table.Assign(all, all, e.choice(e.endpoint.Self(), nil)) {
			if !e.isOwn(share) {
				reach.Holders++
			}
		}
		known.byIndex[index] = reach
	}
	return reach
}
