package routing

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

const locate = rpc.Method[[]keyspace.Range, News](rpc.Locate)

const (
	// maxRecordsTold keeps an answer about a wide range small. The asker comes
	// back for the rest if it needs it.
	maxRecordsTold = 4096
	// maxLookups bounds the Kademlia lookups of one Locate.
	maxLookups = 3
	// maxRefreshes is more than the steps from the first shard of an index to any other.
	maxRefreshes = 32
)

// About returns what this peer knows of some ranges.
func (r *Router) About(ranges []keyspace.Range) News {
	records := r.Table().Covering(ranges)
	return r.Tell(records[:min(len(records), maxRecordsTold)])
}

func (r *Router) serveLocate(_ context.Context, _ peer.ID, ranges []keyspace.Range) (News, error) {
	return r.About(ranges), nil
}

// Locate seeks newer records for shards whose known holders have not helped:
// from the rest of those, and then from the peers closest to the shards' names.
// It reports whether the table now knows more than these records.
func (r *Router) Locate(ctx context.Context, shards Records) (bool, error) {
	ranges := shards.Ranges()
	learned := func() bool { return !slices.Equal(r.Table().Covering(ranges), shards) }
	if learned() {
		return true, nil
	}
	r.Searches.Add(1)
	err := r.askHolders(ctx, shards)
	if err == nil && !learned() {
		err = r.askClosest(ctx, shards[:min(len(shards), maxLookups)], ranges)
	}
	return learned(), err
}

// Refresh brings the whole table up to date, as far as peers answer and it does not keep changing.
func (r *Router) Refresh(ctx context.Context) error {
	for round, before := 0, (*Table)(nil); round < maxRefreshes && r.Table() != before; round++ {
		before = r.Table()
		if err := r.askHolders(ctx, before.All()); err != nil {
			return err
		}
		orphans := slices.DeleteFunc(slices.Clone(before.All()), func(shard *Record) bool { return len(r.Reachable(shard)) > 0 })
		for some := range slices.Chunk(orphans, maxLookups) {
			if r.Table() != before {
				break
			}
			if err := r.askClosest(ctx, some, orphans.Ranges()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Reachable returns the complete holders of a shard that are not silent, the closest to its name first.
func (r *Router) Reachable(shard *Record) []peer.ID {
	return slices.DeleteFunc(shard.Complete(), r.endpoint.Silent)
}

// askHolders leaves out those that have only just failed to answer.
func (r *Router) askHolders(ctx context.Context, shards Records) error {
	questions := map[peer.ID][]keyspace.Range{}
	for _, shard := range shards {
		for _, holder := range slices.DeleteFunc(shard.Peers(State.Present), r.wasJustSilent) {
			questions[holder] = append(questions[holder], shard.Range)
		}
	}
	return r.ask(ctx, questions)
}

func (r *Router) wasJustSilent(p peer.ID) bool { return r.endpoint.FailedWithin(p, absenceLimit) }

func (r *Router) askClosest(ctx context.Context, shards Records, ranges []keyspace.Range) error {
	var mu sync.Mutex
	var lookups errgroup.Group
	questions := map[peer.ID][]keyspace.Range{}
	for _, shard := range shards {
		lookups.Go(func() error {
			closest, err := r.overlay.Closest(ctx, string(shard.Range.Start))
			mu.Lock()
			defer mu.Unlock()
			for _, p := range slices.DeleteFunc(closest, r.wasJustSilent) {
				questions[p] = ranges
			}
			return err
		})
	}
	if err := lookups.Wait(); err != nil {
		return err
	}
	return r.ask(ctx, questions)
}

func (r *Router) ask(ctx context.Context, questions map[peer.ID][]keyspace.Range) error {
	for _, outcome := range locate.CallEach(rpc.WithPace(ctx, rpc.Brisk), r.endpoint, questions) {
		if outcome.Err == nil {
			if err := r.Hear(outcome.Response); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}

// ErrUnavailable reports that needed shards have too few holders within reach.
var ErrUnavailable = errors.New("needed shards cannot be reached")

// unavailable returns an ErrUnavailable that names a shard, and those of its holders that are missed.
func (r *Router) unavailable(shards Records) error {
	first := shards[0]
	var silent []string
	for _, holder := range first.Peers(State.Present) {
		if r.endpoint.Silent(holder) {
			silent = append(silent, holder.String())
		}
	}
	others := ""
	if len(shards) > 1 {
		others = fmt.Sprintf(" and %d more", len(shards)-1)
	}
	if len(silent) == 0 {
		return fmt.Errorf("%w: shard %v%s; its holders answer but are not ready, so try again", ErrUnavailable, first.Range.Start, others)
	}
	return fmt.Errorf("%w: shard %v%s; start %s again", ErrUnavailable, first.Range.Start, others, strings.Join(silent, " or "))
}
