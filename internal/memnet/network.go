// Package memnet is a network in memory, as a libp2p transport.
//
// It stands in for TCP and nothing else. The overlay's secret, the handshake,
// the multiplexer and the need to know an address all stay as they are on a
// real network. It opens no socket.
package memnet

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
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

// handshakesAtOnce makes dials queue. All hosts share the processors, and thousands
// of handshakes at once would hold up every call, and all run out of time together.
const handshakesAtOnce = 64

// A Network connects the hosts that were given its Transport.
type Network struct {
	handshakes chan struct{} // has one for each that is under way

	mu        sync.Mutex
	latency   time.Duration
	listeners map[string]*listener // by address
	ports     map[string]*port     // the latest at each address

	loss    float64
	dice    *rand.Rand
	blocked map[way]bool
	changed chan struct{} // closed and replaced when blocked is
}

// New returns a network on which every byte takes latency to arrive.
func New(latency time.Duration) *Network {
	return &Network{
		handshakes: make(chan struct{}, handshakesAtOnce),
		latency:    latency, listeners: map[string]*listener{}, ports: map[string]*port{}, blocked: map[way]bool{}, changed: make(chan struct{}),
	}
}

// SetLatency holds for all that is written from now on, on open connections too.
func (n *Network) SetLatency(latency time.Duration) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.latency = latency
}

func socketOf(i int) *net.TCPAddr {
	return &net.TCPAddr{IP: net.IPv4(127, 1+byte(i>>16), byte(i>>8), byte(i)), Port: 4001}
}

// Address returns the address for the i-th host.
func Address(i int) string { return fmt.Sprintf("/ip4/%s/tcp/%d", socketOf(i).IP, socketOf(i).Port) }

// Transport returns the libp2p option that puts the i-th host on the network.
func (n *Network) Transport(i int) libp2p.Option {
	return libp2p.Transport(func(upgrader transport.Upgrader, resources network.ResourceManager) *port {
		p := &port{network: n, upgrader: upgrader, resources: resources, address: socketOf(i), conns: map[*conn]bool{}}
		n.mu.Lock()
		defer n.mu.Unlock()
		n.ports[p.address.String()] = p
		return p
	})
}

// A port is one host's transport.
type port struct {
	network   *Network
	upgrader  transport.Upgrader
	resources network.ResourceManager
	address   net.Addr

	packets, bytes atomic.Int64

	// These need the network's lock.
	conns       map[*conn]bool
	handshakes  int64
	isUnplugged bool
}

func (p *port) CanDial(address multiaddr.Multiaddr) bool { return manet.IsThinWaist(address) }
func (p *port) Protocols() []int                         { return []int{multiaddr.P_TCP} }
func (p *port) Proxy() bool                              { return false }

func (p *port) Listen(address multiaddr.Multiaddr) (transport.Listener, error) {
	socket, err := manet.ToNetAddr(address)
	if err != nil {
		return nil, err
	}
	l := &listener{port: p, network: p.network, address: socket, arrivals: make(chan net.Conn), closed: make(chan struct{})}
	wrapped, err := manet.WrapNetListener(l)
	if err != nil {
		return nil, err
	}
	p.network.mu.Lock()
	defer p.network.mu.Unlock()
	if p.network.listeners[socket.String()] != nil {
		return nil, errors.New("address already in use")
	}
	p.network.listeners[socket.String()] = l
	return p.upgrader.UpgradeGatedMaListener(p, p.upgrader.GateMaListener(wrapped)), nil
}

func (p *port) Dial(ctx context.Context, address multiaddr.Multiaddr, to peer.ID) (transport.CapableConn, error) {
	failure := func(err error) error { return &net.OpError{Op: "dial", Net: "memory", Err: err} }
	socket, err := manet.ToNetAddr(address)
	if err == nil {
		err = p.awaitTurn(ctx, socket)
	}
	if err != nil {
		return nil, failure(err)
	}
	defer func() { <-p.network.handshakes }()
	raw, err := p.connect(ctx, socket)
	if err != nil {
		return nil, failure(err)
	}
	scope, err := p.resources.OpenConnection(network.DirOutbound, false, address)
	if err != nil {
		return nil, errors.Join(err, raw.Close())
	}
	return p.upgrader.Upgrade(ctx, p, raw, network.DirOutbound, to, scope)
}

// awaitTurn waits until both ways are open, as a handshake needs, and then for room among the handshakes.
func (p *port) awaitTurn(ctx context.Context, socket net.Addr) error {
	for _, w := range []way{{p.address.String(), socket.String()}, {socket.String(), p.address.String()}} {
		for isOpen, changed := p.network.isOpen(w); !isOpen; isOpen, changed = p.network.isOpen(w) {
			select {
			case <-changed:
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	}
	select {
	case p.network.handshakes <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *port) connect(ctx context.Context, socket net.Addr) (manet.Conn, error) {
	p.network.mu.Lock()
	l := p.network.listeners[socket.String()]
	p.network.mu.Unlock()
	refused := errors.New("connection refused")
	near, far := p.network.newConnection(p.address, socket)
	if l == nil || !p.adopt(near) || !l.port.adopt(far) {
		return nil, errors.Join(refused, near.Close())
	}
	select {
	case l.arrivals <- far:
		return manet.WrapNetConn(near)
	case <-l.closed:
		return nil, errors.Join(refused, near.Close(), far.Close())
	case <-ctx.Done():
		return nil, errors.Join(ctx.Err(), near.Close(), far.Close())
	}
}

type listener struct {
	port     *port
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
