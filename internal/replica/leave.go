package replica

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
)

// successors returns the complete holders that make this peer's copy surplus, or
// nil if it is needed. One that departs leaves a shard to fewer if there are no
// more peers, but to a single one only if that has no silent co-holder.
func (k *Keeper) successors(record *routing.Record) []peer.ID {
	own := record.Holder(k.self)
	if successors := record.Successors(k.self, k.Replicas); successors != nil || !own.IsDeparting() || !k.isDeparting.Load() {
		return successors
	}
	staying := where(record.Peers(routing.State.Present), func(p peer.ID) bool { return !record.Holder(p).IsDeparting() })
	awaited := where(staying, func(p peer.ID) bool { return record.Holder(p).State.Active() || !k.endpoint.Silent(p) })
	if len(awaited) < max(1, min(minCopies, len(staying))) || own.State.IsComplete() && !k.isPlaced(record) {
		return nil
	}
	return record.Successors(k.self, len(awaited))
}

// leave is the third step of a hand-over.
//
// A holder says that it is leaving before it asks its successors whether they
// are complete. So of two that count on each other, which can happen while
// they know different cuts, at least one sees that it must stay.
func (k *Keeper) leave(ctx context.Context) error {
	surplus := where(k.own(routing.State.Present), func(record *routing.Record) bool {
		successors := k.successors(record)
		return successors != nil && k.responsive(successors)
	})
	if len(surplus) == 0 {
		return nil
	}
	leaving, err := k.become(routing.Leaving, surplus)
	if err != nil {
		return err
	}
	defer k.announce(ctx, leaving.Ranges())
	return k.handOver(ctx, k.confirmed(ctx, leaving))
}

// confirmed returns, by their first successor, the shards whose successors all say that they are complete.
func (k *Keeper) confirmed(ctx context.Context, leaving routing.Records) map[peer.ID]routing.Records {
	successors, questions := map[*routing.Record][]peer.ID{}, map[peer.ID]routing.Records{}
	for _, record := range leaving {
		successors[record] = k.successors(record)
		for _, p := range successors[record] {
			questions[p] = append(questions[p], record)
		}
	}
	confirmations := k.confirmEach(ctx, questions, false)
	byFirst := map[peer.ID]routing.Records{}
	for _, record := range leaving {
		if copies := confirmations[record]; len(copies) > 0 && len(where(copies, copyState.isSound)) == len(successors[record]) {
			first := successors[record][0]
			byFirst[first] = append(byFirst[first], record)
		}
	}
	return byFirst
}

// retire deals with the shards that went on without this peer.
func (k *Keeper) retire(ctx context.Context) error {
	byHolder := map[peer.ID]routing.Records{}
	replaced := k.own(is(routing.Replaced))
	for _, record := range replaced {
		if holders := k.router.Reachable(record); len(holders) > 0 {
			byHolder[holders[0]] = append(byHolder[holders[0]], record)
		}
	}
	if len(byHolder) > 0 {
		defer k.announce(ctx, replaced.Ranges())
	}
	return k.handOver(ctx, byHolder)
}

// handOver drops shards once their holders have all that this peer has.
func (k *Keeper) handOver(ctx context.Context, byHolder map[peer.ID]routing.Records) (err error) {
	if len(byHolder) == 0 {
		return nil
	}
	k.fencedView().Release() // the writes that were admitted are then here to be compared
	for holder, records := range byHolder {
		for some := range slices.Chunk(records, shardsPerCopy) {
			failure := k.passOn(ctx, holder, some)
			if failure == nil {
				failure = k.drop(some)
			}
			err = errors.Join(err, unlessPassing(failure))
		}
	}
	return err
}

// drop removes ranges, unless this peer has been admitted to them again. That may
// happen at any moment, so the fence keeps out writes until the old entries are gone.
func (k *Keeper) drop(records routing.Records) error {
	k.fence.Lock()
	defer k.fence.Unlock()
	table := k.router.Table()
	records = where(records, func(record *routing.Record) bool {
		return !slices.ContainsFunc(table.Overlapping(record.Range), func(part *routing.Record) bool {
			return part.Holder(k.self).Epoch != record.Holder(k.self).Epoch
		})
	})
	gone, err := k.become(routing.Gone, records)
	if err != nil {
		return err
	}
	log.Infow("handed over shards", "shards", len(gone))
	k.Counts.HandedOver.Add(int64(len(gone)))
	return k.store.Drop(gone.Ranges())
}
