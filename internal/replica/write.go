package replica

import (
	"context"
	"errors"
	"iter"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/routing"
)

// A batch of a write ends at transferSize, or at this many blocks.
const maxBlocksPerBatch = 128

// ErrLate reports a delivery that is over, but had entries older than their
// shard's horizon. Those that could have been deleted since are set aside.
var ErrLate = errors.New("the write took so long that tombstones were collected meanwhile, so a part may have been set aside: repeat it")

// Survey checks that the shards of the given entries can be written, and
// returns the greatest stamp that their holders have. It stores nothing.
func (k *Keeper) Survey(ctx context.Context, blocks iter.Seq2[*block.Block, error]) (block.Stamp, error) {
	d := delivery{Keeper: k, surveyed: map[*routing.Record]bool{}, skippable: map[peer.ID]bool{}}
	err := d.inBatches(ctx, blocks, func(int) {})
	return d.latest, err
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
		b = b.Encoded()
		d.parcels = append(d.parcels, &parcel{entries: b})
		entries, size = entries+b.Len(), size+len(b.Encode())
		if size >= transferSize || len(d.parcels) == maxBlocksPerBatch {
			if err := send(); err != nil {
				return err
			}
		}
	}
	return send()
}
