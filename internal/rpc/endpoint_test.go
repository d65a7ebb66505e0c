package rpc

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/multiformats/go-multiaddr"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/memnet"
)

const echo = Method[string, string](100)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

type testPeer struct {
	*Endpoint
	stop func()
}

// startPeer starts the i-th peer, which can echo but does not serve yet.
func startPeer(t *testing.T, memory *memnet.Network, i int) testPeer {
	identity, _, err := crypto.GenerateEd25519Key(rand.NewChaCha8([32]byte{byte(i)}))
	must(t, err)
	overlay, err := dht.Open(dht.Config{
		Identity: identity, Transport: memory.Transport(i), AddressBook: filepath.Join(t.TempDir(), "peers.json"),
		Listen: []multiaddr.Multiaddr{multiaddr.StringCast(memnet.Address(i))},
	})
	must(t, err)
	e := NewEndpoint(overlay)
	echo.Handle(e, func(_ context.Context, _ peer.ID, text string) (string, error) { return text, nil })
	p := testPeer{e, sync.OnceFunc(func() {
		e.Close()
		must(t, overlay.Close())
	})}
	t.Cleanup(p.stop)
	return p
}

func (p testPeer) learn(other testPeer) { p.overlay.Learn(other.overlay.Contact(other.Self())) }

// A pair is a caller that knows the address of a server.
type pair struct {
	memory         *memnet.Network
	caller, server testPeer
}

func withPair(t *testing.T, test func(*testing.T, pair)) {
	synctest.Test(t, func(t *testing.T) {
		memory := memnet.New(0)
		p := pair{memory, startPeer(t, memory, 0), startPeer(t, memory, 1)}
		p.caller.learn(p.server)
		test(t, p)
	})
}

// serve has the server answer echo with the given function.
func (p pair) serve(answer func(ctx context.Context, text string) (string, error)) {
	echo.Handle(p.server.Endpoint, func(ctx context.Context, _ peer.ID, text string) (string, error) { return answer(ctx, text) })
	p.server.Serve()
}

func (p pair) call(ctx context.Context, text string) (string, error) {
	return echo.Call(ctx, p.caller.Endpoint, p.server.Self(), text)
}

func (p pair) wantEcho(t *testing.T, text string) {
	t.Helper()
	if got, err := p.call(t.Context(), text); err != nil || got != text {
		t.Errorf("%d bytes for %d, error %v", len(got), len(text), err)
	}
}

func TestCallCarriesAnyBytes(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.server.Serve()
		for _, text := range []string{"", "\x00\xff is not UTF-8", strings.Repeat("long", 300_000)} {
			p.wantEcho(t, text)
		}
	})
}

func TestHandlerIsToldWhoCalls(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		const whoAmI = Method[struct{}, peer.ID](101)
		whoAmI.Handle(p.server.Endpoint, func(_ context.Context, from peer.ID, _ struct{}) (peer.ID, error) { return from, nil })
		p.server.Serve()
		for _, from := range []testPeer{p.caller, p.server} {
			if got, err := whoAmI.Call(t.Context(), from.Endpoint, p.server.Self(), struct{}{}); err != nil || got != from.Self() {
				t.Errorf("got %v, error %v", got, err)
			}
		}
	})
}

func TestCallToSelfEncodesNothing(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		const pass = Method[chan int, chan int](101)
		pass.Handle(p.caller.Endpoint, func(_ context.Context, _ peer.ID, c chan int) (chan int, error) { return c, nil })
		sent := make(chan int)
		if got, err := pass.Call(t.Context(), p.caller.Endpoint, p.caller.Self(), sent); err != nil || got != sent {
			t.Errorf("got %v, error %v", got, err)
		}
	})
}

type even int

func (n even) Check() error {
	if n%2 != 0 {
		return errors.New("odd")
	}
	return nil
}

func TestMessagesAreCheckedBothWays(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		const halve = Method[even, even](101)
		halve.Handle(p.server.Endpoint, func(_ context.Context, _ peer.ID, n even) (even, error) { return n / 2, nil })
		p.server.Serve()
		call := func(n even) error {
			_, err := halve.Call(t.Context(), p.caller.Endpoint, p.server.Self(), n)
			return err
		}
		wantError(t, call(5), p.server.Self().String()+": malformed message: odd")
		wantError(t, call(6), "malformed message: odd")
		must(t, call(4))
		_, err := Method[string, even](halve).Call(t.Context(), p.caller.Endpoint, p.server.Self(), "four")
		wantError(t, err, "malformed message")
	})
}

func TestCallEachCallsAtOnceAndReportsEach(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		second, stopped := pair{server: startPeer(t, p.memory, 2)}, startPeer(t, p.memory, 3)
		for _, each := range []pair{p, second} {
			each.serve(slowly(time.Second))
		}
		p.caller.learn(second.server)
		p.caller.learn(stopped)
		stopped.stop()

		start := time.Now()
		got := echo.CallEach(t.Context(), p.caller.Endpoint, map[peer.ID]string{p.server.Self(): "a", second.server.Self(): "b", stopped.Self(): "c"})
		if got[p.server.Self()].Response != "a" || got[second.server.Self()].Response != "b" || time.Since(start) >= 2*time.Second {
			t.Errorf("got %v after %v", got, time.Since(start))
		}
		wantUnreachable(t, got[stopped.Self()].Err, false)
	})
}

func TestPeerOfAnotherVersionIsRecognised(t *testing.T) {
	for name, c := range map[string]struct{ ours, newer, want bool }{
		"not serving yet": {},
		"this version":    {ours: true},
		"both versions":   {ours: true, newer: true},
		"a newer version": {newer: true, want: true},
	} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(t *testing.T, p pair) {
				if c.ours {
					p.server.Serve()
				}
				if c.newer {
					p.server.overlay.Handle(protocolFamily+"99", func(stream network.Stream) { _ = stream.Reset() })
				}
				synctest.Wait()
				_, err := p.call(t.Context(), "")
				if got := p.caller.OtherVersion(p.server.Self()); got != c.want || (err == nil) != c.ours {
					t.Errorf("another version is %v, error %v", got, err)
				}
			})
		})
	}
}
