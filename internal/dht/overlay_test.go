package dht

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func at(address string) []multiaddr.Multiaddr {
	return []multiaddr.Multiaddr{multiaddr.StringCast(address)}
}

// onLoopback describes the i-th peer, on a free port of real TCP.
func onLoopback(t *testing.T, i int) Config {
	identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8([32]byte{byte(i)}))
	must(t, err)
	return Config{Identity: identity, Secret: Secret{1}, Listen: at("/ip4/127.0.0.1/tcp/0"), AddressBook: filepath.Join(t.TempDir(), "peers.json")}
}

func inMemory(t *testing.T, network *memnet.Network, i int) Config {
	config := onLoopback(t, i)
	config.Listen, config.Transport = at(memnet.Address(i)), network.Transport(i)
	return config
}

// A member can be stopped, and started again from its config.
type member struct {
	*Overlay
	config Config
	stop   func()
}

func start(t *testing.T, config Config) member {
	t.Helper()
	o, err := Open(config)
	must(t, err)
	m := member{o, config, sync.OnceFunc(func() { must(t, o.Close()) })}
	t.Cleanup(m.stop)
	return m
}

func (m member) contact() Contact { return m.Contact(m.Self()) }

// startOverlay starts peers in memory, each entering through the one before.
func startOverlay(t *testing.T, count int) []member {
	network := memnet.New(0)
	members := []member{start(t, inMemory(t, network, 0))}
	for i := 1; i < count; i++ {
		members = append(members, start(t, inMemory(t, network, i)))
		must(t, members[i].Enter(t.Context(), members[i-1].contact()))
		synctest.Wait()
	}
	return members
}

// within polls the simulated clock.
func within(t *testing.T, limit time.Duration, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(limit / 20) {
		if time.Since(start) > limit {
			t.Fatalf("not within %v: %s", limit, what)
		}
	}
}

// byXOR is Kademlia's distance, spelled out.
func byXOR(name string, peers []peer.ID) []peer.ID {
	distance := func(p peer.ID) []byte {
		sum := sha256.Sum256([]byte(p))
		for i, b := range sha256.Sum256([]byte(name)) {
			sum[i] ^= b
		}
		return sum[:]
	}
	return slices.SortedFunc(slices.Values(peers), func(a, b peer.ID) int { return bytes.Compare(distance(a), distance(b)) })
}

func TestByDistanceIsTheXOROrderWithoutRepeats(t *testing.T) {
	peers := []peer.ID{"a", "b", "c", "d", "e", "f"}
	for i := range 20 {
		name := fmt.Sprint("shard ", i)
		if got, want := ByDistance(name, slices.Concat(peers, peers[2:4])), byXOR(name, peers); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", name, got, want)
		}
	}
}

func TestEveryPeerFindsTheClosestPeers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 24) // more than one lookup returns
		var all []peer.ID
		for _, m := range members {
			all = append(all, m.Self())
		}
		for i, m := range members {
			name := fmt.Sprint("shard ", i)
			got, err := m.Closest(t.Context(), name)
			must(t, err)
			if want := byXOR(name, all)[:20]; len(got) < 20 || !slices.Equal(got[:20], want) {
				t.Errorf("peer %d finds %v, want %v", i, got, want)
			}
		}
	})
}

func TestLonePeerIsClosestToEverything(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		alone := startOverlay(t, 1)[0]
		if got, err := alone.Closest(t.Context(), "shard"); err != nil || !slices.Equal(got, []peer.ID{alone.Self()}) {
			t.Errorf("got %v, error %v", got, err)
		}
	})
}

func TestCancelledLookupIsAnErrorAndNotAShortList(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 2)
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if got, err := members[1].Closest(ctx, "shard"); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, error %v", got, err)
		}
	})
}
