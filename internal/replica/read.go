package replica

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

var errEnough = errors.New("the reader has had enough")

// Read yields the entries of some ranges in key order, tombstones included. They come
// from holders that have every acknowledged write, and have heard this peer's records first.
func (k *Keeper) Read(ctx context.Context, ranges routing.Ranges) iter.Seq2[*block.Block, error] {
	return k.readRanges(ctx, ranges, true)
}

// Glance is [Keeper.Read] for a caller that can do without the entries, or with
// old ones. It also asks holders that are cut off, and does not wait for absent ones.
func (k *Keeper) Glance(ctx context.Context, ranges routing.Ranges) iter.Seq2[*block.Block, error] {
	return k.readRanges(rpc.WithPace(ctx, rpc.Brisk), ranges, false)
}

func (k *Keeper) readRanges(ctx context.Context, ranges routing.Ranges, mustBeFresh bool) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		rest := ranges
		pass := func(blocks []*block.Block) error {
			for _, b := range blocks {
				if rest = rest.From(b.Range().End); !yield(b, nil) {
					return errEnough
				}
			}
			return nil
		}
		var patience routing.Patience
		for len(rest) > 0 {
			shard, err := k.router.Table().Overlapping(rest[0])[0], errRefused
			for _, holder := range slices.Concat(k.router.Reachable(shard), where(shard.Complete(), k.endpoint.Silent)) {
				e := enquiry{Records: routing.Records{shard}, Ranges: rest.Before(shard.Range.End), MustBeFresh: mustBeFresh}
				if err = k.fetch(ctx, holder, e, nil, pass); errors.Is(err, errEnough) {
					return
				} else if err == nil {
					break
				}
				log.Debugw("reading a shard", "peer", holder, "error", err)
			}
			if !mustBeFresh {
				patience.Lose()
			}
			if err == nil {
				rest, patience = rest.From(shard.Range.End), routing.Patience{}
			} else if err := patience.Seek(ctx, k.router, routing.Records{shard}); err != nil {
				yield(nil, err)
				return
			}
		}
	}
}
