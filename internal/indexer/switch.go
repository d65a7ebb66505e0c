package indexer

import (
	"context"
	"fmt"
	"time"

	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/triples"
)

// The home is asked at growing intervals while an index is being built or dropped.
const firstPoll, lastPoll = 5 * time.Millisecond, 500 * time.Millisecond

// dropPatience is how long an index that is added again waits for its drop to end.
const dropPatience = 10 * time.Second

// Add has an index built for a predicate, or for the zero Term for all, unless one covers it already.
func (x *Indexer) Add(ctx context.Context, predicate triples.Term) error {
	// The next generation would tell writers to give up one that holders may still be reading.
	start := time.Now()
	catalog, err := x.await(ctx, func(c qgram.Catalog) bool {
		return c.Of(predicate).State != qgram.Closing || time.Since(start) > dropPatience
	})
	if err == nil && catalog.Of(predicate).State == qgram.Closing {
		return fmt.Errorf("%w: that index is still being dropped; 'triplemesh index list' says what holds it up", replica.ErrRefused)
	}
	if err != nil || isWanted(catalog.Of(predicate)) || isWanted(catalog.Of(triples.Term{})) {
		return err
	}
	if catalog, err = catalog.WithNew(predicate); err != nil {
		return fmt.Errorf("%w: %w", replica.ErrRefused, err)
	}
	return x.record(ctx, catalog)
}

func isWanted(l qgram.Listing) bool { return l.State == qgram.Building || l.State == qgram.Ready }

// Drop has an index erased, if there is one.
func (x *Indexer) Drop(ctx context.Context, predicate triples.Term) error {
	catalog, err := x.await(ctx, func(qgram.Catalog) bool { return true })
	switch own := catalog.Of(predicate); {
	case err != nil:
		return err
	case isWanted(own):
		return x.record(ctx, catalog.With(own.Index, qgram.Closing))
	case isWanted(catalog.Of(triples.Term{})):
		return fmt.Errorf("%w: %v has no index of its own, but is in that of all predicates: drop that one, and add those that you need", replica.ErrRefused, predicate)
	}
	return nil
}

// record leaves an operator's word with the home. This peer keeps it even if that fails.
func (x *Indexer) record(ctx context.Context, catalog qgram.Catalog) error {
	if err := x.keeper.Publish(ctx, catalog, homeKey); err != nil {
		return fmt.Errorf("%w; the change may still take effect, so repeat it, or see 'triplemesh index list'", err)
	}
	return nil
}

// Await waits until no index is being built or dropped, and all holders know that.
func (x *Indexer) Await(ctx context.Context) error {
	_, err := x.await(ctx, func(c qgram.Catalog) bool { return len(c.Where(qgram.State.IsPassing)) == 0 })
	return err
}

// await returns the home's catalog once that passes a test. It asks all holders, and fails if they could not take a change.
func (x *Indexer) await(ctx context.Context, test func(qgram.Catalog) bool) (qgram.Catalog, error) {
	for wait := firstPoll; ; wait = min(wait+wait/4, lastPoll) {
		if err := x.keeper.CheckWritable(ctx, homeKey); err != nil {
			return "", err
		}
		if catalog := x.home().Catalog; test(catalog) {
			return catalog, nil
		}
		if err := sleep.For(ctx, wait); err != nil {
			return "", err
		}
	}
}
