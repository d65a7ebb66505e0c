package indexer

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// Follow completes a write whose delivery has had an outcome, and returns that of the whole.
// Quads are its entries in the predicate index, and sent are the grams that went with them.
//
// The holders of the quads have by now told of every index whose builder may have missed them.
func (x *Indexer) Follow(ctx context.Context, quads Blocks, sent Grams, outcome error) error {
	err := outcome
	if err == nil {
		err = x.catchUp(ctx, quads, sent.indexes, func(ctx context.Context, grams Blocks) error {
			return x.keeper.Deliver(ctx, grams, func(int) {})
		})
	}
	if !errors.Is(err, replica.ErrLate) {
		return err
	}
	// Horizons differ from shard to shard, and an index that is newer than a delete
	// may never have had its tombstone. So the predicate index decides what is let in.
	return cmp.Or(x.Restore(ctx, x.admitted(ctx, quads)), outcome)
}

// Restore delivers the grams of quads that have just been restored to the predicate index, however old they are.
func (x *Indexer) Restore(ctx context.Context, quads Blocks) error {
	return x.catchUp(ctx, quads, nil, x.keeper.Restore)
}

// catchUp delivers the grams of quads for all indexes that are kept up and not done.
func (x *Indexer) catchUp(ctx context.Context, quads Blocks, done []qgram.Index, deliver func(context.Context, Blocks) error) error {
	grams, err := x.derive(x.beyond(done), quads)
	if err != nil || grams.Len() == 0 {
		return err
	}
	defer grams.Discard()
	if err := grams.CutAhead(ctx); err != nil {
		return err
	}
	return deliver(ctx, grams.Sorted())
}

// admitted yields the deletes among some quads, and what the predicate index has of the others.
func (x *Indexer) admitted(ctx context.Context, quads Blocks) Blocks {
	return func(yield func(*block.Block, error) bool) {
		for b, err := range quads {
			if err != nil {
				yield(nil, err)
				return
			}
			var inserted routing.Ranges
			for i := range b.Len() {
				if !b.At(i).Stamp().Deleted() {
					inserted = append(inserted, b.Slice(i, i+1).Range())
				}
			}
			deleted := slices.DeleteFunc(b.Entries(), func(e block.Entry) bool { return !e.Stamp().Deleted() })
			if len(deleted) > 0 && !yield(block.Join(deleted), nil) {
				return
			}
			for held, err := range x.keeper.Read(ctx, inserted) {
				if !yield(held, err) || err != nil {
					return
				}
			}
		}
	}
}
