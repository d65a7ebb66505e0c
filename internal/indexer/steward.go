package indexer

import (
	"context"
	"errors"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

// Work that fails is tried again at growing intervals.
const firstRetry, lastRetry = 250 * time.Millisecond, 10 * time.Second

func (x *Indexer) work(life context.Context) {
	wait := firstRetry
	for {
		select {
		case <-life.Done():
			return
		case <-x.keeper.Rounds():
		}
		for x.isDue() && x.keeper.Stewards(x.home()) {
			err := x.step(life)
			if err == nil {
				wait = firstRetry
				continue
			}
			if x.complain(life, err); sleep.For(life, wait) != nil {
				return
			}
			wait = min(2*wait, lastRetry)
		}
		x.note(func(p *Progress) { *p = Progress{} })
		if len(x.Catalog().Where(qgram.State.IsPassing)) > 0 {
			// Else the status of a peer that holds no shard with the catalog would stay as it is.
			if err := x.keeper.RefreshCatalog(life); err != nil {
				log.Debugw("asking for the catalog", "error", err)
			}
		}
	}
}

func (x *Indexer) complain(ctx context.Context, err error) {
	x.note(func(p *Progress) {
		if p.Obstacle != err.Error() && ctx.Err() == nil {
			log.Warnw("the work on an index has to wait", "error", err)
		}
		p.Obstacle = err.Error()
	})
}

// isDue reports whether the home's steward has work.
func (x *Indexer) isDue() bool {
	catalog := x.home().Catalog
	return catalog != x.Catalog() || len(catalog.Where(qgram.State.IsPassing)) > 0
}

// IsSettled is false while this peer builds an index, or holds the home and its steward has work.
func (x *Indexer) IsSettled() bool {
	isBuilding, holdsHome := x.Progress().Index != qgram.Index{}, x.home().Holder(x.endpoint.Self()).State.IsComplete()
	return !isBuilding && (!holdsHome || !x.isDue())
}

// step finishes the drops, and builds one index.
func (x *Indexer) step(ctx context.Context) error {
	catalog, err := x.finishDrops(ctx)
	building := catalog.In(qgram.Building)
	if err != nil || len(building) == 0 {
		return err
	}
	defer x.note(func(p *Progress) { *p = Progress{Obstacle: p.Obstacle} })
	switch err := x.build(ctx, building[0], catalog); {
	case errors.Is(err, errOvertaken):
		return nil
	case err != nil:
		return err
	}
	return x.publish(ctx, catalog.With(building[0], qgram.Ready))
}

// finishDrops tells all holders what this peer knows, after which none reads an index that is Closing. It returns what they all have.
func (x *Indexer) finishDrops(ctx context.Context) (qgram.Catalog, error) {
	before := x.Catalog()
	if err := x.publish(ctx, before); err != nil {
		return "", err
	}
	after := before
	for _, index := range before.In(qgram.Closing) {
		after = after.With(index, qgram.Dropped)
	}
	if after == before {
		return after, nil
	}
	return after, x.publish(ctx, after)
}

// publish brings a catalog to all holders that keep one, and to those of the home last.
func (x *Indexer) publish(ctx context.Context, catalog qgram.Catalog) error {
	home, grams := x.home().Range, keyspace.GramIndex.Range()
	if err := x.keeper.Publish(ctx, catalog, keyspace.PredicateIndex.Range(), keyspace.Range{Start: home.End, End: grams.End}); err != nil {
		return err
	}
	return x.keeper.Publish(ctx, catalog, home)
}
