package memnet

import (
	"strings"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/protocol/ping"
	"github.com/multiformats/go-multiaddr"
)

func newHost(t *testing.T, n *Network, place int) host.Host {
	t.Helper()
	h, err := libp2p.New(n.Transport(place), libp2p.ListenAddrStrings(Address(place)), libp2p.DisableRelay(), libp2p.DisableMetrics(),
		libp2p.ResourceManager(&network.NullResourceManager{}))
	must(t, err)
	t.Cleanup(func() { must(t, h.Close()) })
	return h
}

func infoOf(h host.Host) peer.AddrInfo { return peer.AddrInfo{ID: h.ID(), Addrs: h.Addrs()} }

func TestRoundTripTakesTwiceTheLatency(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := New(latency)
		a, b := newHost(t, n, 0), newHost(t, n, 1)
		must(t, a.Connect(t.Context(), infoOf(b)))
		if result := <-ping.Ping(t.Context(), a, b.ID()); result.Error != nil || result.RTT != 2*latency {
			t.Errorf("got %+v", result)
		}
	})
}

func TestNetworksAreApart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		a, b := newHost(t, New(0), 0), newHost(t, New(0), 1)
		if err := a.Connect(t.Context(), infoOf(b)); err == nil || !strings.Contains(err.Error(), "connection refused") {
			t.Errorf("got %v", err)
		}
	})
}

func TestAddressIsTakenUntilItsHostCloses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		n := New(0)
		first, second := newHost(t, n, 0), newHost(t, n, 1)
		address := multiaddr.StringCast(Address(0))
		if err := second.Network().Listen(address); err == nil || !strings.Contains(err.Error(), "already in use") {
			t.Errorf("got %v", err)
		}
		must(t, first.Close())
		must(t, second.Network().Listen(address))
	})
}

func TestAddressesAreDistinctAndLoopback(t *testing.T) {
	seen := map[string]bool{}
	for i := range 70000 {
		address := Address(i)
		if seen[address] || !strings.HasPrefix(address, "/ip4/127.") {
			t.Fatalf("host %d has %s", i, address)
		}
		seen[address] = true
	}
}
