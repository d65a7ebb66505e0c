package dht

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/net/pnet"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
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
	if address := o.findOtherSecret(ctx, stalled); address != nil {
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
		where, dialTimeout.Round(time.Second))
}

func neverConnected(cause error) bool {
	socket, ok := errors.AsType[*net.OpError](cause)
	return ok && socket.Op == "dial" ||
		errors.Is(cause, swarm.ErrDialToSelf) || errors.Is(cause, swarm.ErrNoTransport) || errors.Is(cause, swarm.ErrDialRefusedBlackHole)
}

func notAcceptedAt(address multiaddr.Multiaddr) error {
	return fmt.Errorf("the peer at %s does not accept this invitation: it is for another overlay or peer, so ask for a new one", address)
}

// findOtherSecret returns one of the addresses whose peer has another secret, or nil.
func (o *Overlay) findOtherSecret(ctx context.Context, addresses []multiaddr.Multiaddr) multiaddr.Multiaddr {
	if !o.overTCP {
		return nil
	}
	// A greeting takes two round trips, and a dial four.
	ctx, cancel := context.WithTimeout(ctx, dialTimeout/2)
	defer cancel()
	garbled := make([]bool, len(addresses))
	var probes sync.WaitGroup
	for i, address := range addresses {
		probes.Go(func() { garbled[i] = o.greetingIsGarbled(ctx, address) })
	}
	probes.Wait()
	if i := slices.Index(garbled, true); i >= 0 {
		return addresses[i]
	}
	return nil
}

// greetingIsGarbled reads what a libp2p host says first on every connection.
// Under another secret, that is noise.
func (o *Overlay) greetingIsGarbled(ctx context.Context, address multiaddr.Multiaddr) bool {
	const greeting = "\x13/multistream/1.0.0\n"
	raw, err := new(manet.Dialer).DialContext(ctx, address)
	if err != nil {
		return false
	}
	defer raw.Close()
	defer context.AfterFunc(ctx, func() { _ = raw.Close() })()
	conn, err := pnet.NewProtectedConn(o.secret[:], raw)
	if err != nil {
		return false
	}
	heard := make([]byte, len(greeting))
	_, err = io.ReadFull(conn, heard)
	return err == nil && string(heard) != greeting
}
