package dht

import (
	"context"
	"io"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

const testProtocol = "/test/greeting"

func (m member) greet() {
	m.Handle(testProtocol, func(stream network.Stream) {
		_, _ = io.WriteString(stream, "hello")
		_ = stream.Close()
	})
}

func (m member) reaches(ctx context.Context, p peer.ID) bool {
	stream, err := m.NewStream(ctx, p, testProtocol)
	if err != nil {
		return false
	}
	defer stream.Close()
	text, err := io.ReadAll(stream)
	return err == nil && string(text) == "hello"
}

func TestContactThatIsPassedOnMakesAStrangerReachable(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		memory := memnet.New(0)
		caller, stranger := start(t, inMemory(t, memory, 0)), start(t, inMemory(t, memory, 1))
		stranger.greet()
		if caller.reaches(t.Context(), stranger.Self()) {
			t.Error("reached without an address")
		}
		if caller.Learn(stranger.contact()); !caller.reaches(t.Context(), stranger.Self()) {
			t.Error("not reached")
		}
	})
}

func TestUnknownAddressIsLookedUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		memory := memnet.New(0)
		caller, common, stranger := start(t, inMemory(t, memory, 0)), start(t, inMemory(t, memory, 1)), start(t, inMemory(t, memory, 2))
		stranger.greet()
		must(t, caller.Enter(t.Context(), common.contact()))
		// Enter would make it known to the caller too.
		stranger.redial(t.Context(), []peer.AddrInfo{common.contact().info()})
		synctest.Wait()
		if len(caller.Contact(stranger.Self()).Addresses) > 0 {
			t.Fatal("the address is known already")
		}
		if !caller.reaches(t.Context(), stranger.Self()) {
			t.Error("not reached")
		}
	})
}

func TestFailedDialDoesNotDelayTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 2)
		members[1].stop()
		synctest.Wait()
		if members[0].reaches(t.Context(), members[1].Self()) {
			t.Fatal("reached a stopped peer")
		}
		synctest.Wait()
		start(t, members[1].config).greet()
		if !members[0].reaches(t.Context(), members[1].Self()) {
			t.Error("not reached after its restart")
		}
	})
}
