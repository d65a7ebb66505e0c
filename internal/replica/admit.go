package replica

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
)

// arrive returns the shards that the caller has just been admitted to.
const arrive = rpc.Method[struct{}, routing.News](rpc.Arrive)

// lookupsAtOnce bounds the Kademlia lookups of a peer that places many shards.
const lookupsAtOnce = 16

// admit is the first step of a hand-over. It records those of each shard's
// candidates that are due to hold it, and that answer, as Joining. It then
// tells all holders, which is also how they learn of records from a new cut.
func (k *Keeper) admit(ctx context.Context, records routing.Records, candidates [][]peer.ID) error {
	answers := map[peer.ID]bool{k.self: true}
	due := make([][]peer.ID, len(records))
	for {
		untried := map[peer.ID]routing.News{}
		for i, record := range records {
			usable := slices.DeleteFunc(slices.Clone(candidates[i]), func(p peer.ID) bool {
				answered, tried := answers[p]
				return tried && !answered
			})
			due[i] = record.Due(usable, k.Replicas)
			for _, p := range due[i] {
				if !answers[p] {
					untried[p] = routing.News{}
				}
			}
		}
		if len(untried) == 0 {
			break
		}
		for p, outcome := range exchange.CallEach(ctx, k.endpoint, untried) {
			answers[p] = outcome.Err == nil
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}

	var changed routing.Records
	table := k.router.Table()
	for i, record := range records {
		for _, p := range due[i] {
			record = record.With(p, routing.Joining)
		}
		if table.Overlapping(record.Range)[0] != record {
			changed = append(changed, record)
		}
	}
	if err := k.router.Learn(changed); err != nil {
		return err
	}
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
			closest[i], err = k.overlay.Closest(ctx, string(record.Range.Start))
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
	neighbours []peer.ID
	checked    map[*routing.Record]bool
}

// unplaced returns the stewarded shards that have not been held against the
// routing table since either changed, and the placement once they have been.
func (k *Keeper) unplaced() (routing.Records, placement) {
	k.mu.Lock()
	before := k.placed
	k.mu.Unlock()
	after := placement{slices.DeleteFunc(k.overlay.Neighbours(), k.endpoint.Silent), map[*routing.Record]bool{}}
	if !slices.Equal(before.neighbours, after.neighbours) {
		before.checked = nil
	}
	var records routing.Records
	for _, record := range k.own(isComplete) {
		if !before.checked[record] {
			if !k.stewards(record) {
				continue
			}
			if len(record.Due(after.neighbours, k.Replicas)) > 0 {
				records = append(records, record)
			}
		}
		after.checked[record] = true
	}
	return records, after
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
func (k *Keeper) sweep(ctx context.Context) {
	stewarded := slices.DeleteFunc(k.own(isComplete), func(record *routing.Record) bool { return !k.stewards(record) })
	if len(stewarded) == 0 {
		return
	}
	if err := k.admitClosest(ctx, routing.Records{stewarded[rand.N(len(stewarded))]}); err != nil {
		log.Debugw("checking a shard's place", "error", err)
	}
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
	for _, outcome := range arrive.CallEach(ctx, k.endpoint, greetings) {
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
	var admitted routing.Records
	for _, record := range k.own(isComplete) {
		if len(record.Due([]peer.ID{from}, k.Replicas)) > 0 {
			admitted = append(admitted, record.With(from, routing.Joining))
		}
	}
	return k.router.Tell(admitted), k.router.Learn(admitted)
}
