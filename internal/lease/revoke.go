package lease

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

// Revoke ends a peer's lease for some shards, in their present epochs. When it
// returns, the peer either knows that it is Behind there or has no lease, and so
// it stays. With no shards, Revoke only finds out whether that could be done.
//
// It returns the panel that it went by. That is nil for a peer that has never
// told this one its panel, and so has not become its complete co-holder.
func (o *Office) Revoke(ctx context.Context, p peer.ID, shards routing.Records) (*Panel, error) {
	// A notice costs the peer its shards even if too few witnesses get it, so a trial comes first.
	panel, _, err := o.notifyPanel(ctx, notification{Peer: p})
	if err != nil || len(shards) == 0 {
		return panel, err
	}
	n := notification{Peer: p}
	for _, shard := range shards {
		n.Notices = append(n.Notices, &routing.Record{Range: shard.Range, Holders: []routing.Holder{shard.With(p, routing.Behind).Holder(p)}})
	}
	panel, wait, err := o.notifyPanel(ctx, n)
	if err != nil {
		return nil, err
	}
	if err := sleep.For(ctx, wait); err != nil {
		return nil, err
	}
	return panel, nil
}

// notifyPanel follows a peer's changes of panel, until most witnesses of one know of no later.
func (o *Office) notifyPanel(ctx context.Context, n notification) (*Panel, time.Duration, error) {
	for {
		panel := o.PanelOf(n.Peer)
		if panel == nil {
			return nil, 0, nil
		}
		wait, err := o.notifyMost(ctx, panel, n)
		if o.PanelOf(n.Peer) == panel {
			return panel, wait, err
		}
	}
}

func (o *Office) notifyMost(ctx context.Context, panel *Panel, n notification) (wait time.Duration, _ error) {
	o.mu.Lock()
	witnesses := o.living(panel)
	o.mu.Unlock()

	type answer struct {
		witness peer.ID
		notified
		err error
	}
	answers := make(chan answer, len(witnesses))
	var calls sync.WaitGroup
	defer calls.Wait()
	calling, stop := context.WithCancel(rpc.WithPace(ctx, rpc.LastResort))
	defer stop()
	for _, witness := range witnesses {
		calls.Go(func() {
			response, err := notify.Call(calling, o.endpoint, witness, n)
			answers <- answer{witness, response, err}
		})
	}

	needed := toRevoke(len(witnesses))
	var missed []string
	for reached := 0; reached < needed; {
		if reached+len(missed) == len(witnesses) {
			return 0, &MinorityError{n.Peer, missed}
		}
		switch a := <-answers; {
		case ctx.Err() != nil:
			return 0, context.Cause(ctx)
		case a.err != nil:
			missed = append(missed, a.witness.String())
		default:
			if err := o.Note(n.Peer, a.Panel); err != nil {
				return 0, err
			}
			reached, wait = reached+1, max(wait, min(a.Wait, o.overlay.Stretch(term+drift)))
		}
	}
	return wait, nil
}

// A MinorityError reports that too few of a peer's witnesses answer to go on without it.
type MinorityError struct {
	peer   peer.ID
	missed []string
}

func (e *MinorityError) Error() string {
	return fmt.Sprintf("too few peers are within reach to go on without %s, which may be running elsewhere: start it%s again, or 'triplemesh forget' the peers that are gone for good",
		e.peer, strings.Join(append([]string{""}, e.missed...), " or "))
}
