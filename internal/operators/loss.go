package operators

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
)

// maxAttempts bounds how many peers may be lost in the course of one query that must be whole.
const maxAttempts = 12

// pace gives a holder a moment only, unless it is the last that could do the job.
func (c planCopy) pace(to peer.ID) rpc.Pace {
	if c.Journey.IsPatient || c.Job.Read == nil || slices.Contains(c.Journey.Slow, to) {
		return rpc.LastResort
	}
	return rpc.Brisk
}

// calling returns the context for a call to a peer of the journey.
func (j *journey) calling(ctx context.Context, to peer.ID, pace rpc.Pace) context.Context {
	if j.Relay != nil && to == j.Initiator.Peer {
		ctx = rpc.Through(ctx, to, j.Relay.Peer)
	}
	return rpc.WithPace(ctx, pace)
}

// chooseRelay gives an initiator that cannot be dialled a member that it is connected to.
func (in *initiation) chooseRelay() {
	if !in.overlay.IsLight() {
		return
	}
	j := &in.journey
	for _, p := range in.overlay.Neighbours() {
		if in.overlay.IsConnected(p) && !in.endpoint.Silent(p) && !slices.Contains(j.Lost, p) && !slices.Contains(j.Slow, p) {
			j.Relay = new(in.overlay.Contact(p))
			return
		}
	}
}

func lost(call *rpc.UnreachableError) *failure {
	text := fmt.Sprintf("peer %s was lost in the middle of the query; ask again", call.Peer)
	return &failure{Text: text, Kind: unavailable, Lost: &call.Peer, IsSlow: call.WasHasty()}
}

// cutOff is the failure to reach an anchor or the initiator. If that is alive, it must do without this peer.
func (t *task) cutOff(call *rpc.UnreachableError, wanted peer.ID) *failure {
	if call.Peer != wanted {
		return lost(call) // the relay
	}
	self := t.endpoint.Self()
	return &failure{Text: fmt.Sprintf("peer %s cannot send its results to %s", self, wanted), Kind: unavailable, Lost: &self}
}

// diagnose lets the query go on without this peer, if its own disk is the cause.
func (t *task) diagnose(err error) *failure {
	if !errors.Is(err, store.ErrDamaged) {
		return failureOf(err)
	}
	self := t.endpoint.Self()
	return &failure{Text: fmt.Sprintf("on peer %s: %v", self, err), Kind: unavailable, Lost: &self, IsDamage: true}
}

// without prepares the journey for another attempt.
func (j *journey) without(loss *failure) {
	switch {
	case loss.IsOfIndex:
		j.Unindexed = true
	case loss.IsSlow:
		j.Slow = append(j.Slow, *loss.Lost)
	default:
		j.Lost = append(j.Lost, *loss.Lost)
	}
}

// withDamage explains why a shard is out of reach though its holder answers.
func withDamage(err error, losses []*failure) error {
	if at := slices.IndexFunc(losses, func(loss *failure) bool { return loss.IsDamage }); at >= 0 && errors.Is(err, routing.ErrUnavailable) {
		return fmt.Errorf("%w (%s)", err, losses[at].Text)
	}
	return err
}
