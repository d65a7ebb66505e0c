package dht

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multiaddr"
)

// Enter connects to a member, and through it finds this peer's neighbours.
func (o *Overlay) Enter(ctx context.Context, member Contact) error {
	if member.Peer == o.Self() {
		return errors.New("the invitation is this peer's own: ask a peer that is already running for one")
	}
	info := member.info()
	if err := o.dial(ctx, info); err != nil {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		log.Debugw("dialling the inviter", "error", err)
		return o.explainFailedEntry(ctx, info, err)
	}
	o.Meet(member.Peer)
	return o.findNeighbours(ctx)
}

// Rejoin connects to the peers in the address book. It is no error if none
// answers: they may start later, and will then find this one.
func (o *Overlay) Rejoin(ctx context.Context) error {
	o.redial(ctx, o.book.all())
	return o.findNeighbours(ctx)
}

// Meet puts a connected member in the routing table at once. kad-dht would do
// so a moment later, which is too late for the first lookup.
func (o *Overlay) Meet(p peer.ID) {
	if _, err := o.kad.RoutingTable().TryAddPeer(p, true, false); err != nil {
		log.Debugw("no room in the routing table", "peer", p, "error", err)
	}
}

// findNeighbours looks up this peer's own ID, which also makes it known to them.
func (o *Overlay) findNeighbours(ctx context.Context) error {
	if _, err := o.Closest(ctx, string(o.Self())); err != nil {
		return err
	}
	return o.saveAddresses()
}

func (o *Overlay) redial(ctx context.Context, peers []peer.AddrInfo) {
	var dials sync.WaitGroup
	for _, info := range peers {
		dials.Go(func() {
			if o.dial(ctx, info) == nil {
				o.Meet(info.ID)
			}
		})
	}
	dials.Wait()
}

// explainFailedEntry tells a peer that is not there from one that has another
// secret. libp2p reports the latter as a handshake that makes no sense, or as
// one that never ends.
func (o *Overlay) explainFailedEntry(ctx context.Context, inviter peer.AddrInfo, err error) error {
	failure, allEnded := errors.AsType[*swarm.DialError](err)
	stalled := inviter.Addrs
	if allEnded {
		stalled = nil
		for _, attempt := range failure.DialErrors {
			switch {
			case neverConnected(attempt.Cause):
			case errors.Is(attempt.Cause, context.DeadlineExceeded):
				stalled = append(stalled, attempt.Address)
			default:
				return notAcceptedAt(attempt.Address)
			}
		}
	}
	if address := o.findGreeting(ctx, stalled, otherSecret); address != nil {
		return notAcceptedAt(address)
	}

	addresses := make([]string, len(inviter.Addrs))
	for i, address := range inviter.Addrs {
		addresses[i] = address.String()
	}
	where := strings.Join(addresses, ", ")
	if allEnded {
		return fmt.Errorf("the inviting peer cannot be reached at %s: check that it is running, and that no firewall is in the way", where)
	}
	return fmt.Errorf("the inviting peer did not answer at %s within %v: check that it is running and reachable, and that the invitation is a current one",
		where, o.Stretch(dialTimeout).Round(time.Second))
}

func neverConnected(cause error) bool {
	socket, ok := errors.AsType[*net.OpError](cause)
	return ok && socket.Op == "dial" ||
		errors.Is(cause, swarm.ErrDialToSelf) || errors.Is(cause, swarm.ErrNoTransport) || errors.Is(cause, swarm.ErrDialRefusedBlackHole)
}

func notAcceptedAt(address multiaddr.Multiaddr) error {
	return fmt.Errorf("the peer at %s does not accept this invitation: it is for another overlay or peer, so ask for a new one", address)
}
