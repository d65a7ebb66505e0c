package replica

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/routing"
)

var errEnough = errors.New("the reader has had enough")

// Read yields the entries of some ranges in key order, tombstones included. They come
// from holders that have every acknowledged write, and have heard this peer's records first.
func (k *Keeper) Read(ctx context.Context, ranges routing.Ranges) iter.Seq2[*block.Block, error] {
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
				e := enquiry{Records: routing.Records{shard}, Ranges: rest.Before(shard.Range.End), MustBeFresh: true}
				if err = k.fetch(ctx, holder, e, nil, pass); errors.Is(err, errEnough) {
					return
				} else if err == nil {
					break
				}
				log.Debugw("reading a shard", "peer", holder, "error", err)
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
