package replica

import (
	"context"
	"errors"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// scrubber returns the pass that reads the next shard from the disk, since
// digests alone would never find a damaged block that nobody asks for.
func (k *Keeper) scrubber() func(context.Context) error {
	turn := int(k.Now().Unix()) // so that restarts do not keep it to the first shards
	return func(context.Context) error {
		view := k.view()
		defer view.Release()
		var err error
		if held := k.own(routing.State.IsComplete); len(held) > 0 {
			turn++
			err = view.Verify(held[turn%len(held)].Range)
		}
		return errors.Join(err, k.store.Reclaim())
	}
}

// mend gives up damaged blocks that a co-holder can replace. The peer is then
// Behind in their shards, and gets the rest as after any absence.
//
// With evenIfLost it also gives up those that no holder can read.
func (k *Keeper) mend(ctx context.Context, evenIfLost bool) (err error) {
	for _, damaged := range k.store.Damaged() {
		shards := where(k.router.Table().Overlapping(damaged), func(record *routing.Record) bool { return record.Holder(k.self).State.Present() })
		isGivenUp := true
		for i, record := range shards {
			hasCopy, isLost := k.seekCopy(ctx, record, damaged)
			if isGivenUp = isGivenUp && (hasCopy || isLost && evenIfLost); !hasCopy {
				shards[i] = record.WithLoss()
			}
		}
		if !isGivenUp {
			continue
		}
		log.Warnw("giving up a damaged block, to fetch it again", "at", damaged.Start)
		behind, failure := k.become(routing.Behind, shards)
		if failure == nil {
			k.Counts.Refetched.Add(1)
			k.announce(ctx, behind.Ranges())
			failure = k.store.Discard(damaged)
		}
		err = errors.Join(err, failure)
	}
	return err
}

// seekCopy finds out whether a co-holder can read a range, or surely none can.
func (k *Keeper) seekCopy(ctx context.Context, record *routing.Record, damaged keyspace.Range) (hasCopy, isLost bool) {
	isLost = true
	for _, other := range k.others(record, routing.State.Present) {
		if k.endpoint.Silent(other) {
			isLost = false
			continue
		}
		theirs, err := k.confirm(ctx, other, enquiry{Records: routing.Records{record}, Ranges: routing.Ranges{record.Range.Intersect(damaged)}, Verify: true})
		if err == nil && theirs.Copies[0].isSound() {
			return true, false
		}
		isLost = isLost && err == nil
	}
	return false, isLost
}
