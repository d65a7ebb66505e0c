package replica

import (
	"context"
	"iter"
	"maps"
	"slices"
	"sort"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

const (
	// maxKeysWeighed bounds the keys from which the cuts of a shard are chosen.
	maxKeysWeighed = 1 << 17
	// A shard's holders meet the new holders of all its parts. So in a large overlay a load
	// cuts a shard into some partsAtOnce parts, and then each of those in turn.
	partsAtOnce = 8
	// Every peer of a large overlay has manyNeighbours, even one that has just joined.
	manyNeighbours = 20
	// A load waits for the hand-overs of its cuts while they make progress.
	handOverPatience = 2 * time.Second
	handOverPoll     = 10 * time.Millisecond
)

// noteGrowth wakes the work only for shards that may be over the limit, since a round of it looks at all.
func (k *Keeper) noteGrowth(shards []keyspace.Range) {
	snapshot := k.store.Snapshot()
	defer snapshot.Release()
	if full := where(shards, func(r keyspace.Range) bool { return snapshot.AtMost(r) > k.ShardSize }); len(full) > 0 {
		k.markGrown(full)
		signal(k.wake)
	}
}

func (k *Keeper) markGrown(ranges []keyspace.Range) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, r := range ranges {
		k.grown[r] = true
	}
}

func (k *Keeper) nothingToCut() bool {
	k.mu.Lock()
	defer k.mu.Unlock()
	return len(k.grown) == 0 && !k.cutting
}

// cutGrown cuts the stewarded shards that are over the limit. Other holders keep
// such a shard in mind until it has been cut, in case the steward falls silent.
func (k *Keeper) cutGrown(ctx context.Context) (err error) {
	k.mu.Lock()
	grown := slices.Collect(maps.Keys(k.grown))
	clear(k.grown)
	k.cutting = len(grown) > 0
	k.mu.Unlock()

	var waiting []keyspace.Range
	defer func() {
		if err != nil {
			waiting = grown
		}
		k.markGrown(waiting)
		k.mu.Lock()
		defer k.mu.Unlock()
		k.cutting = false
	}()

	view := k.view()
	defer view.Release()
	var cuts []keyspace.Key
	for _, record := range view.Table.Covering(grown) {
		if record.Holder(k.self).State != routing.Complete {
			continue
		}
		chosen, err := k.chooseCuts(view, record.Range)
		if err != nil {
			return err
		}
		if len(chosen) > 0 {
			waiting = append(waiting, record.Range)
			if k.stewards(record) {
				cuts = append(cuts, chosen...)
			}
		}
	}
	return k.admitClosest(ctx, k.router.Table().Cut(cuts))
}

func (k *Keeper) chooseCuts(view View, shard keyspace.Range) ([]keyspace.Key, error) {
	if view.AtMost(shard) <= k.ShardSize {
		return nil, nil
	}
	tally, err := view.Tally(shard)
	if err != nil || tally.Entries <= k.ShardSize {
		return nil, err
	}
	stride := 1 + tally.Entries/maxKeysWeighed
	keys := make([]keyspace.Key, 0, tally.Entries/stride+1)
	seen := 0
	for b, err := range view.Sweep(shard) {
		if err != nil {
			return nil, err
		}
		for i := range b.Len() {
			if seen++; seen%stride == 0 {
				keys = append(keys, b.At(i).Key())
			}
		}
	}
	return routing.ChooseCuts(keys, k.ShardSize/stride), nil
}

// CutAhead makes the cuts that a large write will need, and waits for their
// hand-overs. These move next to nothing, so that the write's entries go
// straight to the peers that keep them. Each of the sorted, distinct samples
// stands for stride entries.
func (k *Keeper) CutAhead(ctx context.Context, samples []keyspace.Key, stride int) error {
	// Samples only estimate, and holders would cut again what comes out too large.
	return k.cutDown(ctx, samples, k.ShardSize/stride, k.ShardSize*7/8/stride)
}

// cutDown cuts the shards that have more than most of the samples into parts of at most limit.
func (k *Keeper) cutDown(ctx context.Context, samples []keyspace.Key, most, limit int) error {
	isLarge := len(k.overlay.Neighbours()) >= manyNeighbours
	var cuts []keyspace.Key
	var coarse [][]keyspace.Key
	for inShard := range byShard(k.router.Table(), samples) {
		switch {
		case isLarge && len(inShard) > 2*partsAtOnce*limit:
			cuts, coarse = append(cuts, routing.ChooseCuts(inShard, len(inShard)/partsAtOnce)...), append(coarse, inShard)
		case len(inShard) > most:
			cuts = append(cuts, routing.ChooseCuts(inShard, limit)...)
		}
	}
	if err := k.makeCuts(ctx, cuts); err != nil {
		return err
	}
	for _, whole := range coarse {
		for part := range byShard(k.router.Table(), whole) {
			// A subject is never cut, however large.
			if len(part) < len(whole) {
				if err := k.cutDown(ctx, part, limit, limit); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// byShard divides sorted keys.
func byShard(table *routing.Table, keys []keyspace.Key) iter.Seq[[]keyspace.Key] {
	return func(yield func([]keyspace.Key) bool) {
		for len(keys) > 0 {
			shard := table.Overlapping(keyspace.Range{Start: keys[0], End: keys[0] + "\x00"})[0]
			end := sort.Search(len(keys), func(i int) bool { return keys[i] >= shard.Range.End })
			if !yield(keys[:end]) {
				return
			}
			keys = keys[end:]
		}
	}
}

func (k *Keeper) makeCuts(ctx context.Context, cuts []keyspace.Key) error {
	parts := k.router.Table().Cut(cuts)
	if err := k.admitClosest(ctx, parts); err != nil {
		return err
	}
	return k.awaitHandOvers(ctx, parts.Ranges())
}

func (k *Keeper) awaitHandOvers(ctx context.Context, ranges []keyspace.Range) error {
	var before routing.Records
	progress, wait := time.Now(), handOverPoll
	for {
		moving := slices.DeleteFunc(k.router.Table().Covering(ranges), func(record *routing.Record) bool {
			return record.AtRest(k.Replicas) || !k.responsive(record.Peers(routing.State.Present))
		})
		if !slices.Equal(moving, before) {
			before, progress = moving, time.Now()
		}
		if len(moving) == 0 || time.Since(progress) > k.overlay.Stretch(handOverPatience) {
			return nil
		}
		if err := sleep.For(ctx, wait); err != nil {
			return err
		}
		wait = min(2*wait, k.overlay.Stretch(handOverPatience/8))
		k.announce(ctx, moving.Ranges())
	}
}
