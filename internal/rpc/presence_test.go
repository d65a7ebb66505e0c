package rpc

import (
	"context"
	"errors"
	"testing"
	"time"
)

func TestAPaceSaysHowLongAFrozenPeerIsWaitedFor(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.server.Serve()
		p.wantEcho(t, "connected")
		p.memory.Block(1, 0, true)
		for _, step := range []struct {
			pace    Pace
			limit   time.Duration
			isHasty bool
		}{{Brisk, briskLimit, true}, {LastResort, silenceLimit, false}, {LastResort, briskLimit, false}, {Brisk, briskLimit, false}} {
			start := time.Now()
			_, err := p.call(WithPace(t.Context(), step.pace), "")
			failure, ok := errors.AsType[*UnreachableError](err)
			if took := time.Since(start); !ok || failure.WasHasty() != step.isHasty || took.Round(10*time.Millisecond) != step.limit {
				t.Errorf("%+v: after %v, %v", step, took, errors.Unwrap(err))
			}
		}
		if silence := p.caller.Silence(p.server.Self()); silence < silenceLimit {
			t.Errorf("silent for %v", silence)
		}
		p.memory.Block(1, 0, false)
		p.wantEcho(t, "back")
	})
}

func TestABriskCallerWaitsForAPeerThatIsAtWork(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.serve(slowly(3 * silenceLimit))
		_, err := p.call(WithPace(t.Context(), Brisk), "")
		must(t, err)
	})
}

func TestAPanicInAHandlerFailsOnlyItsCall(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.serve(func(_ context.Context, text string) (string, error) { return text[:4], nil })
		_, err := p.call(t.Context(), "")
		wantError(t, err, "bug")
		p.wantEcho(t, "four")
	})
}
