package rpc

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"github.com/triplemesh/triplemesh/internal/memnet"
)

func wantUnreachable(t *testing.T, err error, sent bool) {
	t.Helper()
	if unreachable, ok := errors.AsType[*UnreachableError](err); !ok || unreachable.Sent != sent {
		t.Errorf("got %#v, want an unreachable peer and Sent %v", err, sent)
	}
}

// slowly echoes after some simulated work.
func slowly(work time.Duration) func(context.Context, string) (string, error) {
	return func(_ context.Context, text string) (string, error) {
		time.Sleep(work)
		return text, nil
	}
}

func TestStreamsAreReusedAndFewAreKept(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		var opened, open atomic.Int64
		p.serve(slowly(time.Millisecond))
		p.server.overlay.Handle(Protocol, func(stream network.Stream) {
			opened.Add(1)
			open.Add(1)
			defer open.Add(-1)
			p.server.serveStream(stream)
		})
		for range 3 {
			p.wantEcho(t, "one by one")
			time.Sleep(2 * silenceLimit) // an idle stream is not a silent one
		}
		if opened.Load() != 1 {
			t.Errorf("%d streams for calls in sequence", opened.Load())
		}

		const crowd = 200 // over libp2p's default limit of streams
		var calls sync.WaitGroup
		for i := range crowd {
			calls.Go(func() { p.wantEcho(t, fmt.Sprint(i)) })
		}
		calls.Wait()
		synctest.Wait()
		if opened.Load() != crowd || open.Load() != idleStreamsPerPeer {
			t.Errorf("%d streams for calls at once, of which %d are kept", opened.Load(), open.Load())
		}
	})
}

func TestCancellingReachesTheHandler(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		enough, ended := errors.New("enough"), make(chan struct{})
		ctx, cancel := context.WithCancelCause(t.Context())
		p.serve(func(served context.Context, text string) (string, error) {
			if text == "endless" {
				cancel(enough)
				<-served.Done()
				close(ended)
			}
			return text, nil
		})
		start := time.Now()
		_, err := p.call(ctx, "endless")
		<-ended
		if !errors.Is(err, enough) || p.caller.Silent(p.server.Self()) || time.Since(start) >= keepAliveInterval {
			t.Errorf("got %v after %v, silent is %v", err, time.Since(start), p.caller.Silent(p.server.Self()))
		}
		p.wantEcho(t, "the next call gets its own response")
	})
}

func TestFrozenPeerIsGivenUpAfterTheSilenceLimit(t *testing.T) {
	for name, size := range map[string]int{"in reading the response": 1, "in writing the request": 1 << 20} {
		t.Run(name, func(t *testing.T) {
			withPair(t, func(t *testing.T, p pair) {
				p.server.overlay.Handle(Protocol, func(network.Stream) { <-t.Context().Done() })
				start := time.Now()
				_, err := p.call(t.Context(), string(make([]byte, size)))
				wantUnreachable(t, err, true)
				if failure, _ := errors.AsType[*UnreachableError](err); !failure.TimedOut() {
					t.Errorf("%v is not taken for a timeout", failure.Cause)
				}
				if took := time.Since(start); took < silenceLimit || took > silenceLimit+time.Second || !p.caller.Silent(p.server.Self()) {
					t.Errorf("after %v, silent is %v", took, p.caller.Silent(p.server.Self()))
				}
			})
		})
	}
}

func TestStoppedPeerIsSilentUntilItIsHeardAgain(t *testing.T) {
	for _, speaker := range []string{"caller", "server"} {
		t.Run("the "+speaker+" speaks first", func(t *testing.T) {
			withPair(t, func(t *testing.T, p pair) {
				p.caller.Serve()
				p.server.Serve()
				p.wantEcho(t, "leaves an idle stream")
				p.server.stop()
				synctest.Wait()
				_, err := p.call(t.Context(), "")
				wantUnreachable(t, err, false)
				if !p.caller.Silent(p.server.Self()) {
					t.Error("not silent while stopped")
				}

				p.server = startPeer(t, p.memory, 1)
				p.server.Serve()
				if p.server.learn(p.caller); speaker == "server" {
					pair{caller: p.server, server: p.caller}.wantEcho(t, "back")
				} else {
					p.wantEcho(t, "back?")
				}
				if p.caller.Silent(p.server.Self()) {
					t.Error("still silent")
				}
			})
		})
	}
}

func TestMeterCountsFramesButNotKeepAlives(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.serve(slowly(5 * keepAliveInterval))
		var meter Meter
		_, err := p.call(WithMeter(t.Context(), &meter), "abc")
		must(t, err)
		const frameSize = frameHeadSize + 1 + 3
		if meter.Messages.Load() != 2 || meter.Bytes.Load() != 2*frameSize+spentSize {
			t.Errorf("%d messages, %d bytes", meter.Messages.Load(), meter.Bytes.Load())
		}
	})
}

func TestInnermostMeterCountsAlone(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.server.Serve()
		var outer, inner Meter
		_, err := p.call(WithMeter(WithMeter(t.Context(), &outer), &inner), "abc")
		must(t, err)
		if outer.Messages.Load() != 0 || outer.Bytes.Load() != 0 || inner.Messages.Load() != 2 {
			t.Errorf("%d messages in the outer, %d in the inner", outer.Messages.Load(), inner.Messages.Load())
		}
	})
}

func TestLinkLeavesOutDiallingAndTheHandler(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const latency = 20 * time.Millisecond
		memory := memnet.New(latency)
		p := pair{memory, startPeer(t, memory, 0), startPeer(t, memory, 1)}
		p.caller.learn(p.server)
		p.serve(slowly(3 * keepAliveInterval / 2))
		p.wantEcho(t, "the first call dials")
		if got := p.caller.Link(); got != (Link{Latency: latency}) {
			t.Errorf("got %+v after a small call", got)
		}
		p.wantEcho(t, string(make([]byte, largeCall/2)))
		if got := p.caller.Link(); got != (Link{latency, maxBandwidth}) {
			t.Errorf("got %+v after a large call", got)
		}
	})
}

func TestResponseWithoutItsTimeIsAnError(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.server.overlay.Handle(Protocol, func(stream network.Stream) {
			_, _, _ = readFrame(stream)
			frame, _ := newFrame(kindResult, "")
			_, _ = stream.Write(frame)
		})
		_, err := p.call(t.Context(), "")
		wantError(t, err, "malformed message")
	})
}
