package replica

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// A batch of a write ends at transferSize, or at this many blocks.
const maxBlocksPerBatch = 128

// usualCompression is a low guess at a block's size in memory over that of its bytes.
const usualCompression = 4

// ErrLate reports a delivery that is over, but had entries older than their
// shard's horizon. Those that could have been deleted since are set aside.
var ErrLate = errors.New("the write took so long that tombstones were collected meanwhile, so a part may have been set aside: repeat it")

// Survey checks that the shards of the entries in each index can be written, and
// returns the greatest stamp that their holders have. It stores nothing.
func (k *Keeper) Survey(ctx context.Context, blocksOf func(keyspace.Index) iter.Seq2[*block.Block, error]) (block.Stamp, error) {
	d := k.newSurvey()
	isOpen := func(shard *routing.Record) bool { return !d.surveyed[shard] }
	err := d.inBatches(ctx, func(yield func(*block.Block, error) bool) {
		for _, index := range keyspace.AllIndexes() {
			for b, err := range blocksOf(index) {
				if !yield(b, err) {
					return
				}
				if len(d.parcels) == 0 && !slices.ContainsFunc(k.router.Table().Overlapping(index.Range()), isOpen) {
					break // a large write soon meets every shard
				}
			}
		}
	}, func(int) {})
	return d.latest, err
}

func (k *Keeper) newSurvey() *delivery {
	return &delivery{Keeper: k, surveyed: map[*routing.Record]bool{}, skippable: map[peer.ID]bool{}}
}

// ShardStart returns the first key of the shard that has a key, as far as this peer knows.
func (k *Keeper) ShardStart(key keyspace.Key) keyspace.Key {
	return k.router.Table().Overlapping(keyspace.Range{Start: key, End: key + "\x00"})[0].Range.Start
}

// Deliver brings entries, given in key order, to all holders of their shards,
// and tells delivered how many more are acknowledged. After a failure some may
// have arrived; delivering them again does no harm.
func (k *Keeper) Deliver(ctx context.Context, blocks iter.Seq2[*block.Block, error], delivered func(entries int)) error {
	d := delivery{Keeper: k}
	if err := d.inBatches(ctx, blocks, delivered); err != nil || !d.isLate {
		return err
	}
	return ErrLate
}

// Restore delivers entries that other indexes show to be live, however old they are.
func (k *Keeper) Restore(ctx context.Context, blocks iter.Seq2[*block.Block, error]) error {
	d := delivery{Keeper: k, isVouchedFor: true}
	return d.inBatches(ctx, blocks, func(int) {})
}

func (d *delivery) inBatches(ctx context.Context, blocks iter.Seq2[*block.Block, error], delivered func(int)) error {
	entries, size := 0, 0
	send := func() error {
		if err := d.run(ctx); err != nil {
			return err
		}
		delivered(entries)
		entries, size = 0, 0
		return nil
	}
	for b, err := range blocks {
		if err != nil {
			return err
		}
		// A small block is divided among shards, or merged into another, so its bytes may never be needed.
		if d.surveyed == nil && b.Len() >= block.MaxEntries/2 {
			b = b.Encoded()
			size += len(b.Encode())
		} else {
			size += b.Size() / usualCompression
		}
		d.parcels, entries = append(d.parcels, &parcel{entries: b}), entries+b.Len()
		if size >= transferSize || len(d.parcels) == maxBlocksPerBatch {
			if err := send(); err != nil {
				return err
			}
		}
	}
	return send()
}
