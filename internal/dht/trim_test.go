package dht

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

func TestATrimKeepsTheNearestAndWhatIsInUse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members, ids := startStrangers(t, keptConnections+20)
		hub := members[0]
		for _, other := range members[1:] {
			other.Overlay.stop() // its upkeep, which would dial its only neighbour again
		}
		hub.Overlay.stop()
		hub.greet()
		hub.meet(t, members[1:]...)
		hub.trim()
		if got := len(hub.Connected()); got != len(members)-1 {
			t.Fatalf("only %d new connections are left", got)
		}

		time.Sleep(trimInterval)
		others := byXOR(string(hub.Self()), ids[1:])
		nearest, busy := others[:bucketSize], others[len(others)-bucketSize:]
		for _, p := range busy {
			if !members[slices.Index(ids, p)].reaches(t.Context(), hub.Self()) {
				t.Fatal("not reached")
			}
		}
		hub.trim()
		if got := len(hub.Connected()); got != keptConnections {
			t.Errorf("%d connections are left", got)
		}
		if slices.ContainsFunc(slices.Concat(nearest, busy), func(p peer.ID) bool { return !hub.IsConnected(p) }) {
			t.Error("it has hung up on a near or a busy peer")
		}
	})
}

func TestOnlyPeersThatWouldBeAmongTheNearestAreDialledAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members, ids := startStrangers(t, bucketSize+4)
		m := members[0]
		m.meet(t, members[1:]...)
		must(t, m.saveAddresses())
		others := byXOR(string(m.Self()), ids[1:])
		m.HangUp(others[0])
		m.HangUp(others[len(others)-1])
		if missed := m.missed(); len(missed) != 1 || missed[0].ID != others[0] {
			t.Errorf("it misses %v, want %v", missed, others[0])
		}
	})
}
