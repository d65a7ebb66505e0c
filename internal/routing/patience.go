package routing

import (
	"context"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/sleep"
)

const (
	// absenceLimit is a heartbeat and a half: a holder may be just restarting.
	absenceLimit = 1500 * time.Millisecond
	// handOverLimit is generous, since it applies only while every holder
	// answers, and a hand-over among those will end.
	handOverLimit = 20 * time.Second

	firstPause, longestPause = 25 * time.Millisecond, 500 * time.Millisecond
)

// Patience paces one request that finds too few holders. The zero value is ready for use.
type Patience struct {
	// Waited is the sum of its pauses, and of the searches that found nothing.
	Waited time.Duration
}

// Lose makes Seek give up on absent holders after one search. It still waits for a hand-over.
func (p *Patience) Lose() { p.Waited = max(p.Waited, absenceLimit) }

// Seek returns nil when the shards are worth another try: there are newer
// records, a holder is back, or some time has passed. In the end it returns [ErrUnavailable].
func (p *Patience) Seek(ctx context.Context, r *Router, shards Records) error {
	var silent []peer.ID
	for _, shard := range shards {
		silent = append(silent, slices.DeleteFunc(shard.Peers(State.Present), r.answers)...)
	}
	start := time.Now()
	if learned, err := r.Locate(ctx, shards); learned || err != nil {
		return err
	}
	if p.Waited += time.Since(start) + time.Nanosecond; slices.ContainsFunc(silent, r.answers) && p.Waited < r.overlay.Stretch(handOverLimit) {
		return nil
	}
	limit := r.overlay.Stretch(handOverLimit)
	if slices.ContainsFunc(shards, func(shard *Record) bool {
		present := shard.Peers(State.Present)
		return len(shard.Complete()) == len(present) || slices.ContainsFunc(present, r.endpoint.Silent)
	}) {
		limit = absenceLimit
	}
	if p.Waited >= limit {
		return r.unavailable(shards)
	}
	pause := min(max(p.Waited, firstPause), longestPause)
	p.Waited += pause
	return sleep.For(ctx, pause)
}

func (r *Router) answers(p peer.ID) bool { return !r.endpoint.Silent(p) }
