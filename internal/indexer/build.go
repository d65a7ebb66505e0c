package indexer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

var (
	errOvertaken = errors.New("the index has been dropped, or built by another peer")
	errLacking   = fmt.Errorf("%w: a shard may have lost entries, so run 'triplemesh check --repair'", routing.ErrUnavailable)
)

// A build adds to an index the entries of the quads that are there.
type build struct {
	*Indexer
	index qgram.Index
	// published is the catalog that all holders have.
	published qgram.Catalog
	stored    int
}

// build needs the index to be Building on all holders. Entries keep the stamps of
// their quads, so it does no harm to writes meanwhile, or to another build.
func (x *Indexer) build(ctx context.Context, index qgram.Index, published qgram.Catalog) error {
	b := build{Indexer: x, index: index, published: published}
	x.note(func(p *Progress) { *p = Progress{Index: index, Obstacle: p.Obstacle} })
	grams, err := x.derive([]qgram.Index{index}, b.watching(ctx, b.quads(ctx)))
	if err != nil {
		return err
	}
	defer grams.Discard()
	x.note(func(p *Progress) { p.Entries = grams.Len() })
	// The sort is kept while shards are out of reach, unless another peer takes over.
	for wait := firstRetry; ; wait = min(2*wait, lastRetry) {
		err := b.store(ctx, grams)
		if !errors.Is(err, routing.ErrUnavailable) || !x.keeper.Stewards(x.home()) {
			return err
		}
		if x.complain(ctx, err); sleep.For(ctx, wait) != nil {
			return err
		}
	}
}

// quads yields the entries of the predicate index that the index covers. Their
// tombstones count too, since they must stop writes that are still on their way.
func (b *build) quads(ctx context.Context) Blocks {
	keys := keyspace.PredicateIndex.Range()
	if !b.index.Predicate.IsZero() {
		keys = keyspace.Prefix(keyspace.IDOf(b.index.Predicate).Append([]byte(keys.Start)))
	}
	mayLack := func() bool { return slices.ContainsFunc(b.router.Table().Overlapping(keys), (*routing.Record).MayLack) }
	return func(yield func(*block.Block, error) bool) {
		if !mayLack() {
			for quads, err := range b.keeper.Read(ctx, routing.Ranges{keys}) {
				if !yield(quads, err) || err != nil {
					return
				}
				b.note(func(p *Progress) { p.Read, p.Obstacle = p.Read+quads.Len(), "" })
			}
		}
		if mayLack() {
			yield(nil, errLacking)
		}
	}
}

// store delivers the entries that earlier tries have not.
func (b *build) store(ctx context.Context, grams Grams) error {
	if b.stored == 0 {
		if err := grams.CutAhead(ctx); err != nil {
			return err
		}
	}
	err := b.keeper.Deliver(ctx, b.watching(ctx, skipping(b.stored, grams.Sorted())), func(entries int) {
		b.stored += entries
		b.note(func(p *Progress) { p.Stored, p.Obstacle = b.stored, "" })
	})
	if errors.Is(err, replica.ErrLate) { // horizons hold only for an index that is Ready
		return errOvertaken
	}
	return err
}

func skipping(entries int, blocks Blocks) Blocks {
	return func(yield func(*block.Block, error) bool) {
		left := entries
		for b, err := range blocks {
			if err == nil && b.Len() <= left {
				left -= b.Len()
				continue
			}
			if err == nil {
				b, left = b.Slice(left, b.Len()), 0
			}
			if !yield(b, err) {
				return
			}
		}
	}
}

// watching passes blocks through for as long as the index is Building. Meanwhile it finishes the drops of others.
func (b *build) watching(ctx context.Context, blocks Blocks) Blocks {
	return func(yield func(*block.Block, error) bool) {
		for next, err := range blocks {
			if err == nil {
				err = b.watch(ctx)
			}
			if !yield(next, err) || err != nil {
				return
			}
		}
	}
}

func (b *build) watch(ctx context.Context) error {
	switch now := b.Catalog(); {
	case ctx.Err() != nil || now == b.published:
		return context.Cause(ctx)
	case now.Of(b.index.Predicate) != qgram.Listing{Index: b.index, State: qgram.Building}:
		return errOvertaken
	}
	published, err := b.finishDrops(ctx)
	if err == nil {
		b.published = published
	}
	return err
}
