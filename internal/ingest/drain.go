package ingest

import (
	"context"
	"fmt"
	"time"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

const drainPatience, drainPoll = time.Minute, 20 * time.Millisecond

var errDraining = fmt.Errorf("%w: this peer is leaving the overlay, so write through another", routing.ErrUnavailable)

// Drain refuses new writes until resume is called, and waits for those under way.
func (in *Ingester) Drain(ctx context.Context) (resume func(), _ error) {
	if in.isDraining.Swap(true) {
		return nil, fmt.Errorf("%w: this peer is already leaving", routing.ErrUnavailable)
	}
	resume = func() { in.isDraining.Store(false) }
	ctx, cancel := context.WithTimeoutCause(ctx, drainPatience,
		fmt.Errorf("%w: this peer has writes that it must finish first; 'triplemesh status' counts them", routing.ErrUnavailable))
	defer cancel()
	for in.Unfinished() > 0 {
		if err := sleep.For(ctx, drainPoll); err != nil {
			resume()
			return nil, err
		}
	}
	return resume, nil
}
