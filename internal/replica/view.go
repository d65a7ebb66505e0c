package replica

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/routing"
)

// A View is a peer's entries together with the records that were in force for
// them: where Table calls the peer complete, the snapshot has the whole range.
type View struct {
	*store.Snapshot
	Table *routing.Table
	// MayBeStale reports whether the peer could have missed writes to a shard, and not know.
	MayBeStale func(*routing.Record) bool
}

// View returns the present view, which the caller must release.
func (k *Keeper) View(ctx context.Context) (View, error) {
	select {
	case <-k.started:
		return k.view(), nil
	case <-ctx.Done():
		return View{}, context.Cause(ctx)
	}
}

// view relies on entries being stored before their record says complete, and
// dropped after it has stopped saying so.
func (k *Keeper) view() View {
	for {
		table := k.router.Table()
		snapshot := k.store.Snapshot()
		if k.router.Table() == table {
			return View{snapshot, table, k.MayBeStale}
		}
		snapshot.Release()
	}
}

// fencedView returns a view that has every write admitted under older records.
func (k *Keeper) fencedView() View {
	k.fence.Lock()
	defer k.fence.Unlock()
	return k.view()
}

// is reports whether a peer's state passes a test in all of a record's range.
func (v View) is(p peer.ID, test func(routing.State) bool, record *routing.Record) bool {
	return !slices.ContainsFunc(v.Table.Overlapping(record.Range), func(part *routing.Record) bool {
		return !test(part.Holder(p).State)
	})
}

// Health sums up the shards of one peer.
type Health struct {
	Entries    int
	Tombstones int
	Shards     int // that this peer answers for
	Moving     int // in a hand-over
	// UnderReplicated shards have fewer complete holders within reach than they should.
	UnderReplicated int
	Silent          []peer.ID // co-holders
	// Settled is true when there is nothing to do and no co-holder is silent.
	Settled bool
}

// Health returns the present state.
func (k *Keeper) Health() Health {
	// Asked before and after the view, since each kind of work leads to the other.
	idle := func() bool { return k.nothingToCut() && k.allPlaced() }
	wasIdle := idle()
	view := k.fencedView()
	defer view.Release()
	total := view.Total()
	health := Health{Entries: total.Live, Tombstones: total.Entries - total.Live}
	for _, record := range view.Table.All() {
		state := record.Holder(k.self).State
		if !state.Present() {
			continue
		}
		if state == routing.Complete {
			health.Shards++
		}
		// Until it has heard from its co-holders, a hand-over may be due without its knowing.
		if !record.AtRest(k.Replicas) || k.MayBeStale(record) {
			health.Moving++
		}
		if len(slices.DeleteFunc(record.Peers(isComplete), k.endpoint.Silent)) < k.Replicas {
			health.UnderReplicated++
		}
		for _, p := range record.Peers(routing.State.Present) {
			if k.endpoint.Silent(p) && !slices.Contains(health.Silent, p) {
				health.Silent = append(health.Silent, p)
			}
		}
	}
	health.Settled = wasIdle && health.Moving == 0 && len(health.Silent) == 0 && idle()
	return health
}
