package dht

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/connmgr"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	rcmgr "github.com/libp2p/go-libp2p/p2p/host/resource-manager"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	"github.com/libp2p/go-libp2p/x/rate"
	"github.com/multiformats/go-multiaddr"
)

// Members are trusted, and a query may open many streams to one, so only
// connections are limited: anyone can start one of those.
const (
	maxConnections = 4096
	maxHandshakes  = 512
	// Many peers may share an address, on one machine or behind one NAT.
	maxConnectionsPerAddress = 256
)

func newHost(config Config) (host.Host, error) {
	resources, err := newResourceManager()
	if err != nil {
		return nil, err
	}
	transport := config.Transport
	if transport == nil {
		// With reuseport, two peers would share a port without noticing.
		transport = libp2p.Transport(tcp.NewTCPTransport, tcp.DisableReuseport())
	}
	dialling := []swarm.Option{swarm.WithDialRanker(swarm.NoDelayDialRanker)}
	if config.Slowness > 1 {
		limit := dialTimeout * time.Duration(config.Slowness)
		dialling = append(dialling, swarm.WithDialTimeout(limit), swarm.WithDialTimeoutLocal(limit))
	}
	options := []libp2p.Option{
		libp2p.Identity(config.Identity),
		libp2p.PrivateNetwork(config.Secret[:]),
		transport,
		libp2p.Security(noise.ID, noise.New),
		libp2p.ResourceManager(resources),
		libp2p.ConnectionManager(connmgr.NullConnMgr{}), // see trim
		libp2p.NoListenAddrs,
		libp2p.DisableRelay(),
		libp2p.DisableMetrics(),
		libp2p.DisableIdentifyAddressDiscovery(),
		libp2p.Ping(false),
		libp2p.SwarmOpts(dialling...),
		libp2p.AddrsFactory(addressesToTell(config.Announce)),
	}
	h, err := libp2p.New(options...)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("starting libp2p: %w", err), resources.Close())
	}
	// One by one, since libp2p is content if any of several works.
	for _, address := range config.Listen {
		if err := h.Network().(*swarm.Swarm).AddListenAddr(address); err != nil {
			return nil, errors.Join(&ListenError{address, err}, h.Close())
		}
	}
	return h, nil
}

// addressesToTell never takes all addresses back. A host that stops closes its
// listeners first, and would make other peers forget where to find it again.
func addressesToTell(announce []multiaddr.Multiaddr) func(bound []multiaddr.Multiaddr) []multiaddr.Multiaddr {
	var mu sync.Mutex
	told := announce
	return func(bound []multiaddr.Multiaddr) []multiaddr.Multiaddr {
		mu.Lock()
		defer mu.Unlock()
		if len(announce) == 0 && len(bound) > 0 {
			told = slices.Clone(bound)
		}
		return slices.Clone(told)
	}
}

// A ListenError reports an address that cannot be listened on.
type ListenError struct {
	Address multiaddr.Multiaddr
	Cause   error
}

func (e *ListenError) Error() string {
	return fmt.Sprintf("cannot listen on %s: %v", e.Address, e.Cause)
}

func (e *ListenError) Unwrap() error { return e.Cause }

func newResourceManager() (network.ResourceManager, error) {
	limits := rcmgr.PartialLimitConfig{
		System:    rcmgr.ResourceLimits{Conns: maxConnections},
		Transient: rcmgr.ResourceLimits{ConnsInbound: maxHandshakes},
	}.Build(rcmgr.InfiniteLimits)
	return rcmgr.NewResourceManager(rcmgr.NewFixedLimiter(limits),
		rcmgr.WithMetricsDisabled(),
		rcmgr.WithConnRateLimiters(&rate.Limiter{}),
		rcmgr.WithLimitPerSubnet(
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 32, ConnCount: maxConnectionsPerAddress}},
			[]rcmgr.ConnLimitPerSubnet{{PrefixLength: 64, ConnCount: maxConnectionsPerAddress}}))
}
