package simulate

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/node"
)

const (
	// noticeLookups is more than the calls from which a peer estimates the latency.
	noticeLookups = 64
	// lookupSpacing keeps the processors idle, so that the lookups wait for the network alone.
	lookupSpacing = time.Millisecond
	lookupsAtOnce = 256
)

// SetLatency changes the time that a message takes one way, on open connections
// too. So data can be loaded without delay, and then be queried with one.
//
// Peers judge the latency by their recent calls. So that they have noticed when
// SetLatency returns, each makes a few dozen lookups.
func (o *Overlay) SetLatency(ctx context.Context, latency time.Duration) error {
	if latency < 0 {
		return errors.New("the latency must not be negative")
	}
	o.network.SetLatency(latency)
	lookups, ctx := errgroup.WithContext(ctx)
	lookups.SetLimit(int(min(1+latency/lookupSpacing, lookupsAtOnce)))
	for i := range noticeLookups {
		for _, peer := range o.Running() {
			lookups.Go(func() error { return lookUp(ctx, peer, fmt.Sprintf("urn:triplemesh:absent:%d", i)) })
		}
	}
	return lookups.Wait()
}

func lookUp(ctx context.Context, peer *node.Node, subject string) error {
	query, err := peer.Query("ASK { <"+subject+"> ?p ?o }", node.QueryOptions{})
	if err != nil {
		return err
	}
	if _, err := query.Ask(ctx); err != nil {
		return fmt.Errorf("trying the new latency: %w", err)
	}
	return nil
}
