package lease

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
)

// A peer without shards needs no lease, only a panel that could give it one. While
// that is in order the peer rests: it lets the lease run out, and looks in on one witness now and then.

// restingRounds pass for each that a resting peer makes.
const restingRounds = 5

// IsResting reports whether the peer goes without a lease by choice.
func (o *Office) IsResting() bool { return o.wasResting.Load() && !o.hasShards() }

func (o *Office) hasShards() bool { return len(o.router.Own()) > 0 }

// mayRest needs a full panel. In a smaller overlay each peer is the witness of all, and rest would save little.
func (o *Office) mayRest(wanted []peer.ID) bool {
	return !o.hasShards() && o.own.IsKnown && o.own.Former == nil && len(wanted) == panelSize &&
		slices.Equal(wanted, o.own.Panel.Witnesses) && !slices.ContainsFunc(wanted, o.endpoint.Silent)
}

func (o *Office) toAskAtRest(isRegular bool) []peer.ID {
	if !isRegular {
		return nil
	}
	o.turn++
	return []peer.ID{o.own.Panel.Witnesses[o.turn%panelSize]}
}

// Rouse has the peers whose witness this one is ask it now. One that rests would
// else hear of a departure too late, and might be left with too few witnesses for a lease.
func (o *Office) Rouse(ctx context.Context) {
	o.mu.Lock()
	calls := map[peer.ID]notification{}
	for p, d := range o.dossiers {
		if o.isWitnessIn(d) && !d.granted.IsZero() && !d.IsForgotten {
			calls[p] = notification{Peer: p}
		}
	}
	o.mu.Unlock()
	notify.CallEach(rpc.WithPace(ctx, rpc.Brisk), o.endpoint, calls)
}

// wake answers Rouse.
func (o *Office) wake(ctx context.Context, witness peer.ID) error {
	if !slices.Contains(o.Panel().Witnesses, witness) {
		return nil
	}
	defer o.Hurry()
	return o.askOne(ctx, witness)
}
