package replica

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/store"
)

// Complete holders differ only by writes that were never finished. Each fetches
// what it lacks from the others, so they end up with the union.

// summarize returns one digest of the shards in which both peers are complete.
const summarize = rpc.Method[struct{}, summary](rpc.Summary)

type summary struct {
	_      struct{} `cbor:",toarray"`
	Digest uint64
	// A peer without a lease may be an old copy, which has what was deleted since.
	HasLease bool
}

// restPerWork keeps the background comparison to a twentieth of the time.
const restPerWork = 19

// digests are those of shards, for as long as nothing is written.
type digests struct {
	of      *store.Snapshot
	byRange map[keyspace.Range]uint64
}

func (k *Keeper) bothComplete(other peer.ID) routing.Records {
	return where(k.sharing().with[other], func(record *routing.Record) bool {
		return record.Holder(k.self).State.IsComplete() && record.Holder(other).State.IsComplete()
	})
}

func (k *Keeper) serveSummary(_ context.Context, other peer.ID, _ struct{}) (summary, error) {
	view := k.view()
	defer view.Release()
	sum := summary{HasLease: view.hasLease}
	for _, record := range k.bothComplete(other) {
		digest, err := k.digestOf(view, record.Range)
		if err != nil {
			return sum, err
		}
		sum.Digest += digest
	}
	return sum, nil
}

func (k *Keeper) digestOf(view View, r keyspace.Range) (uint64, error) {
	k.mu.Lock()
	if k.digests.of != view.Snapshot {
		k.digests = digests{view.Snapshot, map[keyspace.Range]uint64{}}
	}
	known := k.digests.byRange
	digest, found := known[r]
	k.mu.Unlock()
	if found {
		return digest, nil
	}
	tally, err := view.Tally(r)
	if err == nil {
		k.mu.Lock()
		defer k.mu.Unlock()
		known[r] = tally.Digest
	}
	return tally.Digest, err
}

func (k *Keeper) reconcileGently(ctx context.Context) error {
	return k.reconcile(ctx, func(worked time.Duration) error { return sleep.For(ctx, min(restPerWork*worked, sweepInterval)) })
}

// reconcile compares this peer's copies with those of each co-holder, and may rest after each piece of work.
func (k *Keeper) reconcile(ctx context.Context, rest func(worked time.Duration) error) (err error) {
	start := time.Now()
	breathe := func() error {
		defer func() { start = time.Now() }()
		return rest(max(0, time.Since(start)-2*k.endpoint.Link().Latency))
	}
	for other := range k.sharing().with {
		if !k.endpoint.Silent(other) && !k.isFull() {
			err = errors.Join(err, unlessPassing(k.reconcileWith(ctx, other, breathe)))
		}
	}
	return err
}

func (k *Keeper) reconcileWith(ctx context.Context, other peer.ID, breathe func() error) error {
	theirs, err := summarize.Call(ctx, k.endpoint, other, struct{}{})
	if err != nil {
		return err
	}
	if mine, err := k.serveSummary(ctx, other, struct{}{}); err != nil || mine.Digest == theirs.Digest || !theirs.HasLease {
		return errors.Join(err, breathe())
	}
	for some := range slices.Chunk(k.bothComplete(other), shardsPerCopy) {
		e, err := k.differing(ctx, other, about(some))
		if err != nil {
			return err
		}
		err = k.fetch(ctx, other, e, &k.Counts.CopiedBytes, func(blocks []*block.Block) error {
			if err := k.absorb(some, blocks, true); err != nil {
				return err
			}
			return breathe()
		})
		if err != nil {
			return err
		}
		if err := breathe(); err != nil {
			return err
		}
	}
	return nil
}

// absorb stores a co-holder's entries, unless the records have changed since they
// were asked for: a holder may then be Behind, or a tombstone collected.
func (k *Keeper) absorb(records routing.Records, blocks []*block.Block, areVouchedFor bool) error {
	k.fence.RLock()
	defer k.fence.RUnlock()
	view := k.view()
	defer view.Release()
	if !slices.EqualFunc(view.Table.Covering(records.Ranges()), records, (*routing.Record).Equal) {
		return errRefused
	}
	sorted, err := k.screen(view, blocks, areVouchedFor)
	if err != nil {
		return err
	}
	k.markGrown(records.Ranges())
	return k.store.Apply(sorted.admitted)
}
