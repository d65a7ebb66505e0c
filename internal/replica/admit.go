package replica

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// arrive returns the shards that the caller has just been admitted to.
const arrive = rpc.Method[struct{}, routing.News](rpc.Arrive)

// lookupsAtOnce bounds the Kademlia lookups of a peer that places many shards.
const lookupsAtOnce = 16

// admit is the first step of a hand-over. It records those of each shard's
// candidates that are due to hold it, and that answer, as Joining. It then
// tells all holders, which is also how they learn of records from a new cut.
func (k *Keeper) admit(ctx context.Context, records routing.Records, candidates [][]peer.ID) error {
	if len(records) == 0 {
		return nil
	}
	isWilling, overdue := map[peer.ID]bool{k.self: !k.declines()}, k.overdue()
	due := make([][]peer.ID, len(records))
	for {
		untried := map[peer.ID]routing.Records{}
		for i, record := range records {
			usable := slices.DeleteFunc(slices.Clone(candidates[i]), func(p peer.ID) bool {
				willing, tried := isWilling[p]
				return tried && !willing
			})
			due[i] = record.Due(usable, k.Replicas, overdue...)
			for _, p := range due[i] {
				if !isWilling[p] {
					untried[p] = nil
				}
			}
		}
		if len(untried) == 0 {
			break
		}
		reached := k.exchangeWithEach(ctx, untried)
		for p := range untried {
			isWilling[p] = reached[p]
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}

	var changed routing.Records
	table, uncleared := k.router.Table(), map[peer.ID]routing.Records{}
	for i, record := range records {
		for _, p := range due[i] {
			// One that was replaced must first be rid of entries that may have been deleted since.
			if record.Holder(p).State == routing.Replaced {
				uncleared[p] = append(uncleared[p], record)
			} else {
				record = record.With(p, routing.Joining)
			}
		}
		if table.Overlapping(record.Range)[0] != record {
			changed = append(changed, record)
		}
	}
	if err := k.router.Learn(changed); err != nil {
		return err
	}
	delete(uncleared, k.self)
	k.exchangeWithEach(ctx, uncleared)
	k.announce(ctx, changed.Ranges())
	return nil
}

// admitClosest admits the peers that Kademlia finds closest to the shards' names.
func (k *Keeper) admitClosest(ctx context.Context, records routing.Records) error {
	closest := make([][]peer.ID, len(records))
	var lookups errgroup.Group
	lookups.SetLimit(lookupsAtOnce)
	for i, record := range records {
		lookups.Go(func() (err error) {
			closest[i], err = k.overlay.ClosestFew(ctx, string(record.Range.Start), k.Replicas)
			return err
		})
	}
	if err := lookups.Wait(); err != nil {
		return err
	}
	return k.admit(ctx, records, closest)
}

// A placement notes which records have been held against which neighbours.
type placement struct {
	neighbours, overdue []peer.ID
	checked             map[*routing.Record]bool
}

// unplaced returns the stewarded shards that have not been held against the
// routing table since either changed, and the placement once they have been.
func (k *Keeper) unplaced() (routing.Records, placement) {
	if len(k.router.Own()) == 0 {
		return nil, placement{}
	}
	k.mu.Lock()
	before := k.placed
	k.mu.Unlock()
	after := placement{slices.DeleteFunc(k.overlay.Neighbours(), k.endpoint.Silent), k.overdue(), map[*routing.Record]bool{}}
	if !slices.Equal(before.neighbours, after.neighbours) || !slices.Equal(before.overdue, after.overdue) {
		before.checked = nil
	}
	var records routing.Records
	for _, record := range k.own(routing.State.IsComplete) {
		if !before.checked[record] {
			if !record.Holder(k.self).IsDeparting() && !k.stewards(record) {
				continue
			}
			due := record.Due(after.neighbours, k.Replicas, after.overdue...)
			if len(due) > 0 {
				records = append(records, record)
			}
			if slices.ContainsFunc(due, func(p peer.ID) bool { return record.Holder(p).State == routing.Replaced }) {
				continue // until that one has cleared the shard, or is silent again
			}
		}
		after.checked[record] = true
	}
	return records, after
}

// isPlaced reports whether a shard has been offered to all who are due to hold it.
func (k *Keeper) isPlaced(record *routing.Record) bool {
	overdue := k.overdue()
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.placed.checked[record] && slices.Equal(k.placed.overdue, overdue)
}

func (k *Keeper) allPlaced() bool {
	records, _ := k.unplaced()
	return len(records) == 0
}

// admitNeighbours notices closer peers without a lookup: a steward is close to
// the shard's name, so its routing table knows that part of the overlay well.
func (k *Keeper) admitNeighbours(ctx context.Context) error {
	records, placed := k.unplaced()
	if err := k.admit(ctx, records, slices.Repeat([][]peer.ID{placed.neighbours}, len(records))); err != nil {
		return err
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.placed = placed
	return nil
}

// sweep looks up one shard, in case a closer peer never met its holders.
// It also has peers asked again that declined a shard.
func (k *Keeper) sweep(ctx context.Context) error {
	k.mu.Lock()
	k.placed.neighbours = nil
	k.mu.Unlock()
	signal(k.wake)
	stewarded := where(k.own(routing.State.IsComplete), k.stewards)
	if len(stewarded) == 0 {
		return nil
	}
	return k.admitClosest(ctx, routing.Records{stewarded[rand.N(len(stewarded))]})
}

// claimShare asks this peer's closest peers for the shards that it is due. They
// would notice by themselves, but the peer would look settled until then.
func (k *Keeper) claimShare(ctx context.Context) error {
	closest, err := k.overlay.Closest(ctx, string(k.self))
	if err != nil {
		return err
	}
	greetings := map[peer.ID]struct{}{}
	for _, p := range closest {
		if p != k.self && !k.endpoint.Silent(p) {
			greetings[p] = struct{}{}
		}
	}
	for _, outcome := range arrive.CallEach(rpc.WithPace(ctx, rpc.Brisk), k.endpoint, greetings) {
		if outcome.Err == nil {
			if err := k.router.Hear(outcome.Response); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}

func (k *Keeper) serveArrive(_ context.Context, from peer.ID, _ struct{}) (routing.News, error) {
	k.overlay.Meet(from)
	k.leases.Hurry()
	var admitted routing.Records
	for _, record := range k.own(routing.State.IsComplete) {
		if record.Holder(from).State == routing.Replaced {
			admitted = append(admitted, record) // so that it knows
		} else if len(record.Due([]peer.ID{from}, k.Replicas)) > 0 {
			admitted = append(admitted, record.With(from, routing.Joining))
		}
	}
	return k.router.Tell(admitted), k.router.Learn(admitted)
}
