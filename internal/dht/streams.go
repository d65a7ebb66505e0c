package dht

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	"github.com/libp2p/go-libp2p/core/protocol"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
)

// dialTimeout allows for the four round trips of a handshake between continents.
const dialTimeout = 5 * time.Second

// Handle serves the streams that other peers open for a protocol.
func (o *Overlay) Handle(id protocol.ID, handler network.StreamHandler) {
	o.host.SetStreamHandler(id, func(stream network.Stream) { handler(o.track(stream)) })
}

// NewStream opens a stream to a peer, and first finds and dials it if need be.
func (o *Overlay) NewStream(ctx context.Context, p peer.ID, id protocol.ID) (network.Stream, error) {
	if err := o.connect(ctx, p); err != nil {
		return nil, err
	}
	stream, err := o.host.NewStream(network.WithNoDial(ctx, "just connected"), p, id)
	if err != nil {
		return nil, err
	}
	return o.track(stream), nil
}

// Speaks reports whether a connected peer has said that it serves a protocol.
func (o *Overlay) Speaks(p peer.ID, matches func(protocol.ID) bool) bool {
	protocols, _ := o.host.Peerstore().GetProtocols(p)
	return slices.ContainsFunc(protocols, matches)
}

// Contact returns what is known of a peer's addresses, to pass on to another.
func (o *Overlay) Contact(p peer.ID) Contact { return contactOf(o.addresses(p)) }

// Learn notes addresses that another peer has passed on, which spares a lookup.
func (o *Overlay) Learn(contacts ...Contact) {
	for _, contact := range contacts {
		if contact.Peer != o.Self() && !o.IsConnected(contact.Peer) {
			o.host.Peerstore().AddAddrs(contact.Peer, contact.info().Addrs, peerstore.AddressTTL)
		}
	}
}

func (o *Overlay) addresses(p peer.ID) peer.AddrInfo {
	if p == o.Self() {
		return peer.AddrInfo{ID: p, Addrs: o.Addresses()}
	}
	if info := o.host.Peerstore().PeerInfo(p); len(info.Addrs) > 0 {
		return info
	}
	return o.book.find(p)
}

// HangUp closes the connections to a peer, so that the next stream dials anew.
func (o *Overlay) HangUp(p peer.ID) { _ = o.host.Network().ClosePeer(p) }

// IsConnected reports whether there is a connection to a peer.
func (o *Overlay) IsConnected(p peer.ID) bool {
	return o.host.Network().Connectedness(p) == network.Connected
}

func (o *Overlay) connect(ctx context.Context, p peer.ID) error {
	if o.IsConnected(p) {
		return nil
	}
	info := o.addresses(p)
	if len(info.Addrs) == 0 {
		return o.search(ctx, p)
	}
	err := o.dial(ctx, info)
	if err != nil && ctx.Err() == nil {
		// It may have moved. The caller has other holders to try, and should not wait.
		select {
		case o.lost <- p:
		default:
		}
	}
	return err
}

func (o *Overlay) dial(ctx context.Context, info peer.AddrInfo) error {
	ctx, cancel := context.WithTimeout(ctx, o.Stretch(dialTimeout))
	defer cancel()
	// One failure would block dials to a restarted peer for seconds. WithForceDirectDial
	// ignores that too, but makes libp2p panic if the host is closed during the dial.
	backoff := o.host.Network().(*swarm.Swarm).Backoff()
	backoff.Clear(info.ID)
	err := o.host.Connect(ctx, info)
	if errors.Is(err, swarm.ErrDialBackoff) {
		// It shared an earlier dial, or another has failed meanwhile.
		backoff.Clear(info.ID)
		err = o.host.Connect(ctx, info)
	}
	return err
}

// search asks the DHT for a peer's addresses, and dials them.
func (o *Overlay) search(ctx context.Context, p peer.ID) error {
	bounded, cancel := context.WithTimeout(ctx, o.Stretch(dialTimeout))
	defer cancel()
	info, err := o.kad.FindPeer(bounded, p)
	if err != nil {
		return fmt.Errorf("no address is known: %w", errors.Join(err, ctx.Err()))
	}
	return o.dial(ctx, info)
}
