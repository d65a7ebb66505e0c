package replica

import (
	"context"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// The catalog in a gram shard's record says what its holders do with the entries of each index:
//
//   - Until it is Ready they let all in and keep all tombstones, whatever the
//     horizon. A builder's entries are as old as their quads, and may have been deleted since it read them.
//   - Once it is Dropped they erase them, and let none in.

// RefreshCatalog brings the table's catalog up to date, with at most one call if all is well.
func (k *Keeper) RefreshCatalog(ctx context.Context) error { return k.router.RefreshCatalog(ctx) }

// Publish merges a catalog into the records of the shards in some ranges, which
// are sorted. It returns once all their active holders have it on disk.
func (k *Keeper) Publish(ctx context.Context, catalog qgram.Catalog, ranges ...keyspace.Range) error {
	d := delivery{Keeper: k}
	var records routing.Records
	for _, record := range k.router.Table().Covering(ranges) {
		records, d.parcels = append(records, record.WithCatalog(catalog)), append(d.parcels, &parcel{shard: record})
	}
	if err := k.router.Learn(records); err != nil {
		return err
	}
	return d.run(ctx)
}

// CheckWritable is [Keeper.Survey] for the shards in a range.
func (k *Keeper) CheckWritable(ctx context.Context, r keyspace.Range) error {
	d := k.newSurvey()
	for _, record := range k.router.Table().Overlapping(r) {
		d.parcels = append(d.parcels, &parcel{shard: record})
	}
	return d.run(ctx)
}

// Stewards reports whether this peer is the one that looks after a shard. For a while, two may believe so.
func (k *Keeper) Stewards(record *routing.Record) bool { return k.stewards(record) }

// Rounds gets a signal after each round of the keeper's work, once there is a catalog.
// One follows every change of this peer's records, and else every heartbeat.
func (k *Keeper) Rounds() <-chan struct{} { return k.rounds }

func isGuarded(state qgram.State) bool { return state == qgram.Ready || state == qgram.Closing }

// withHorizons yields those entries of a block that lie in a shard and may be let in, each part with the horizon that holds for it.
func withHorizons(whole *block.Block, record *routing.Record) iter.Seq2[*block.Block, block.Stamp] {
	return func(yield func(*block.Block, block.Stamp) bool) {
		for rest := record.Range; ; {
			b, horizon := whole.Clip(rest), block.Stamp(record.Horizon)
			if b == nil {
				return
			}
			if b.Index() != keyspace.GramIndex {
				yield(b, horizon)
				return
			}
			keys, state := record.Catalog.At(b.At(0).Key())
			if rest.Start = keys.End; !isGuarded(state) {
				horizon = 0
			}
			if state != qgram.Dropped && !yield(b.Clip(keys), horizon) {
				return
			}
		}
	}
}

// partsWhere returns the keys of a gram shard that belong to indexes whose state passes a test.
func partsWhere(record *routing.Record, test func(qgram.State) bool) (parts []keyspace.Range) {
	for keys, state := range record.Catalog.Ranges() {
		if part := keys.Intersect(record.Range); test(state) && !part.Empty() {
			parts = append(parts, part)
		}
	}
	return parts
}

// purgeable returns the keys of a shard whose tombstones go with its horizon, and whether more will.
func purgeable(record *routing.Record) (_ []keyspace.Range, isFinal bool) {
	if record.Range.Start.Index() != keyspace.GramIndex {
		return []keyspace.Range{record.Range}, true
	}
	return partsWhere(record, isGuarded), len(record.Catalog.In(qgram.Building)) == 0
}

// unerased returns the gram shards of this peer whose records have changed since it erased their dropped indexes.
func (k *Keeper) unerased() (due, all routing.Records) {
	all = where(k.router.Own(), func(record *routing.Record) bool {
		return record.Catalog != "" && record.Range.Start.Index() == keyspace.GramIndex
	})
	k.mu.Lock()
	defer k.mu.Unlock()
	return where(all, func(record *routing.Record) bool { return !k.erased[record] }), all
}

func (k *Keeper) allErased() bool {
	due, _ := k.unerased()
	return len(due) == 0
}

// eraseDropped looks again after any change of a record, since a hand-over may have brought such entries.
func (k *Keeper) eraseDropped() error {
	due, all := k.unerased()
	if len(due) == 0 {
		return nil
	}
	var dropped []keyspace.Range
	for _, record := range due {
		dropped = slices.Concat(dropped, partsWhere(record, func(s qgram.State) bool { return s == qgram.Dropped }))
	}
	if len(dropped) > 0 {
		k.fencedView().Release() // writes that were screened by an older catalog are then here
		if err := k.store.Drop(dropped); err != nil {
			return err
		}
	}
	erased := map[*routing.Record]bool{}
	for _, record := range all {
		erased[record] = true
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	k.erased = erased
	return nil
}
