// Package memnet is a network in memory, as a libp2p transport.
//
// It stands in for TCP and nothing else. The overlay's secret, the handshake,
// the multiplexer and the need to know an address all stay as they are on a
// real network. It opens no socket.
package memnet

import (
	"context"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/transport"
	"github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// A Network connects the hosts that were given its Transport.
type Network struct {
	latency atomic.Int64 // a time.Duration

	mu        sync.Mutex
	listeners map[string]*listener // by address
}

// New returns a network on which every byte takes latency to arrive.
func New(latency time.Duration) *Network {
	n := &Network{listeners: map[string]*listener{}}
	n.SetLatency(latency)
	return n
}

// SetLatency holds for all that is written from now on, on open connections too.
func (n *Network) SetLatency(latency time.Duration) { n.latency.Store(int64(latency)) }

// arrival returns when bytes that are written now will arrive.
func (n *Network) arrival() time.Time { return time.Now().Add(time.Duration(n.latency.Load())) }

// Address returns the address for the i-th host.
func Address(i int) string {
	return "/ip4/" + net.IPv4(127, 1+byte(i>>16), byte(i>>8), byte(i)).String() + "/tcp/4001"
}

// Transport returns the libp2p option that puts a host on the network.
func (n *Network) Transport() libp2p.Option {
	return libp2p.Transport(func(upgrader transport.Upgrader, resources network.ResourceManager) *port {
		return &port{network: n, upgrader: upgrader, resources: resources}
	})
}

// A port is one host's transport.
type port struct {
	network   *Network
	upgrader  transport.Upgrader
	resources network.ResourceManager
	address   net.Addr // set by Listen, which a host calls before it dials
}

func (p *port) CanDial(address multiaddr.Multiaddr) bool { return manet.IsThinWaist(address) }
func (p *port) Protocols() []int                         { return []int{multiaddr.P_TCP} }
func (p *port) Proxy() bool                              { return false }

func (p *port) Listen(address multiaddr.Multiaddr) (transport.Listener, error) {
	socket, err := manet.ToNetAddr(address)
	if err != nil {
		return nil, err
	}
	l := &listener{network: p.network, address: socket, arrivals: make(chan net.Conn), closed: make(chan struct{})}
	wrapped, err := manet.WrapNetListener(l)
	if err != nil {
		return nil, err
	}
	p.network.mu.Lock()
	defer p.network.mu.Unlock()
	if p.network.listeners[socket.String()] != nil {
		return nil, errors.New("address already in use")
	}
	p.network.listeners[socket.String()], p.address = l, socket
	return p.upgrader.UpgradeGatedMaListener(p, p.upgrader.GateMaListener(wrapped)), nil
}

func (p *port) Dial(ctx context.Context, address multiaddr.Multiaddr, to peer.ID) (transport.CapableConn, error) {
	raw, err := p.connect(ctx, address)
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "memory", Err: err}
	}
	scope, err := p.resources.OpenConnection(network.DirOutbound, false, address)
	if err != nil {
		return nil, errors.Join(err, raw.Close())
	}
	return p.upgrader.Upgrade(ctx, p, raw, network.DirOutbound, to, scope)
}

func (p *port) connect(ctx context.Context, address multiaddr.Multiaddr) (manet.Conn, error) {
	socket, err := manet.ToNetAddr(address)
	if err != nil {
		return nil, err
	}
	p.network.mu.Lock()
	l, from := p.network.listeners[socket.String()], p.address
	p.network.mu.Unlock()
	refused := errors.New("connection refused")
	if l == nil {
		return nil, refused
	}
	near, far := p.network.newConnection(from, socket)
	select {
	case l.arrivals <- far:
		return manet.WrapNetConn(near)
	case <-l.closed:
		return nil, refused
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

type listener struct {
	network  *Network
	address  net.Addr
	arrivals chan net.Conn
	closed   chan struct{}
}

func (l *listener) Addr() net.Addr { return l.address }

func (l *listener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.arrivals:
		return conn, nil
	case <-l.closed:
		return nil, net.ErrClosed
	}
}

func (l *listener) Close() error {
	l.network.mu.Lock()
	defer l.network.mu.Unlock()
	if l.network.listeners[l.address.String()] == l {
		delete(l.network.listeners, l.address.String())
		close(l.closed)
	}
	return nil
}

// A Seat is what makes a peer a simulated one.
type Seat struct {
	Network *Network
	// Seed determines the identity of a new peer, and so the shards that it is due.
	Seed [32]byte
	// Misinformed gives the peer's cost model random figures.
	Misinformed bool
}
