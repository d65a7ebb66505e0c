package routing

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/triples"
)

const locate = rpc.Method[[]triples.Range, News](rpc.Locate)

const (
	// maxRecordsTold keeps an answer about a wide range small. The asker comes
	// back for the rest if it needs it.
	maxRecordsTold = 4096
	// maxLookups bounds the Kademlia lookups of one Locate.
	maxLookups = 3
)

// About returns what this peer knows of some ranges.
func (r *Router) About(ranges []triples.Range) News {
	records := r.Table().Covering(ranges)
	return r.Tell(records[:min(len(records), maxRecordsTold)])
}

func (r *Router) serveLocate(_ context.Context, _ peer.ID, ranges []triples.Range) (News, error) {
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
	questions := map[peer.ID][]triples.Range{}
	for _, shard := range shards {
		for _, holder := range slices.DeleteFunc(shard.Peers(State.Present), r.endpoint.Silent) {
			questions[holder] = append(questions[holder], shard.Range)
		}
	}
	err := r.ask(ctx, questions)
	for _, shard := range shards[:min(len(shards), maxLookups)] {
		if err != nil || learned() {
			break
		}
		var closest []peer.ID
		if closest, err = r.overlay.Closest(ctx, string(shard.Range.Start)); err == nil {
			clear(questions)
			for _, p := range slices.DeleteFunc(closest, r.endpoint.Silent) {
				questions[p] = ranges
			}
			err = r.ask(ctx, questions)
		}
	}
	return learned(), err
}

func (r *Router) ask(ctx context.Context, questions map[peer.ID][]triples.Range) error {
	for _, outcome := range locate.CallEach(ctx, r.endpoint, questions) {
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
