package dht

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/libp2p/go-libp2p/core/peer"
)

const (
	notAccepted = "does not accept this invitation"
	notRunning  = "check that it is running, and that no firewall"
)

func wantError(t *testing.T, err error, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want an error with %q", err, text)
		}
	}
}

func TestJoinerKnowsThePeersBehindItsInviter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 4)
		for i, m := range members {
			if got := m.Neighbours(); len(got) != 3 || !slices.IsSorted(got) {
				t.Errorf("peer %d knows %v", i, got)
			}
		}
	})
}

func TestRestartedPeerRejoinsWithoutItsInviter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		members := startOverlay(t, 3)
		members[2].stop()
		members[1].stop()
		again := start(t, members[2].config)
		must(t, again.Rejoin(t.Context()))
		if got := again.Neighbours(); !slices.Equal(got, []peer.ID{members[0].Self()}) {
			t.Errorf("it knows %v, want the founder", got)
		}
	})
}

func TestEnterOverTCP(t *testing.T) {
	inviter, joiner := start(t, onLoopback(t, 0)), start(t, onLoopback(t, 1))
	must(t, joiner.Enter(t.Context(), inviter.contact()))
	if got := joiner.Connected(); !slices.Equal(got, []peer.ID{inviter.Self()}) {
		t.Errorf("connected to %v", got)
	}
}

func TestWrongSecretIsNamed(t *testing.T) {
	t.Parallel() // it may take a whole dialTimeout: see the next test
	config := onLoopback(t, 1)
	config.Secret = NewSecret()
	inviter, joiner := start(t, onLoopback(t, 0)), start(t, config)
	wantError(t, joiner.Enter(t.Context(), inviter.contact()), notAccepted, inviter.Bound()[0].String())
}

// With a wrong secret each side reads noise. About one time in six both take
// it for the length of a message that is still to come, and the dial times out.
func TestStalledHandshakeIsBlamedOnTheSecretOnlyIfThatIsWrong(t *testing.T) {
	config := onLoopback(t, 2)
	config.Secret = NewSecret()
	inviter, friend, stranger := start(t, onLoopback(t, 0)), start(t, onLoopback(t, 1)), start(t, config)
	wantError(t, stranger.explainFailedEntry(t.Context(), inviter.contact().info(), context.DeadlineExceeded), notAccepted)
	wantError(t, friend.explainFailedEntry(t.Context(), inviter.contact().info(), context.DeadlineExceeded), "did not answer")
}

func TestOtherPeerAtTheInvitersAddressIsNamed(t *testing.T) {
	gone, other, joiner := start(t, onLoopback(t, 0)), start(t, onLoopback(t, 1)), start(t, onLoopback(t, 2))
	wantError(t, joiner.Enter(t.Context(), Contact{Peer: gone.Self(), Addresses: other.contact().Addresses}), notAccepted)
}

func TestInviterThatIsNotRunningIsNamed(t *testing.T) {
	inviter, joiner := start(t, onLoopback(t, 0)), start(t, onLoopback(t, 1))
	contact, address := inviter.contact(), inviter.Bound()[0].String()
	inviter.stop()
	wantError(t, joiner.Enter(t.Context(), contact), notRunning, address)

	// Peers on two machines that use one port have the same loopback address.
	contact.Addresses = append(contact.Addresses, joiner.contact().Addresses...)
	wantError(t, joiner.Enter(t.Context(), contact), notRunning, address)
}

func TestOwnInvitationIsNamed(t *testing.T) {
	alone := start(t, onLoopback(t, 0))
	wantError(t, alone.Enter(t.Context(), alone.contact()), "this peer's own")
}

func TestCancelledEntryBlamesNobody(t *testing.T) {
	inviter, joiner := start(t, onLoopback(t, 0)), start(t, onLoopback(t, 1))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := joiner.Enter(ctx, inviter.contact()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
