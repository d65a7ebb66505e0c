package replica

import (
	"context"
	"iter"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/store"
)

// A View is a peer's entries together with the records that were in force for
// them: where Table calls the peer complete, the snapshot has the whole range.
type View struct {
	*store.Snapshot
	Table *routing.Table

	keeper   *Keeper
	hasLease bool // from before Table
}

// View returns the present view, which the caller must release.
func (k *Keeper) View(ctx context.Context) (View, error) {
	select {
	case <-k.started:
		k.leases.Await(ctx)
		return k.view(), nil
	case <-ctx.Done():
		return View{}, context.Cause(ctx)
	}
}

// Capacity is that of the peer's store.
func (k *Keeper) Capacity() store.Capacity { return k.store.Capacity() }

// view relies on entries being stored before their record says complete, and
// dropped after it has stopped saying so.
func (k *Keeper) view() View {
	hasLease := k.leases.IsHeld()
	for {
		table := k.router.Table()
		snapshot := k.store.Snapshot()
		if k.router.Table() == table {
			return View{snapshot, table, k, hasLease}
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

// MayBeStale reports whether this peer's copy of a shard could lack acknowledged writes.
func (v View) MayBeStale(record *routing.Record) bool { return record.MayLack() || v.isCutOff(record) }

// isCutOff reports whether this peer reaches too few witnesses, or no co-holder. An only holder is never skipped.
func (v View) isCutOff(record *routing.Record) bool {
	hasOthers := false
	for _, holder := range record.Holders {
		if holder.Peer != v.keeper.self && holder.State.Present() {
			if hasOthers = true; v.hasLease && !v.keeper.endpoint.Silent(holder.Peer) {
				return false
			}
		}
	}
	return hasOthers
}

// Answers reports whether this peer is complete in all of a range, and not cut off.
func (v View) Answers(r keyspace.Range) bool {
	return v.is(v.keeper.self, routing.State.IsComplete, r) && !slices.ContainsFunc(v.Table.Overlapping(r), v.isCutOff)
}

// is reports whether a peer's state passes a test in all of a range.
func (v View) is(p peer.ID, test func(routing.State) bool, r keyspace.Range) bool {
	return !slices.ContainsFunc(v.Table.Overlapping(r), func(part *routing.Record) bool { return !test(part.Holder(p).State) })
}

// ScanAll yields the entries of several ranges.
func (v View) ScanAll(ranges routing.Ranges) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		for _, r := range ranges {
			for b, err := range v.Scan(r) {
				if !yield(b, err) || err != nil {
					return
				}
			}
		}
	}
}
