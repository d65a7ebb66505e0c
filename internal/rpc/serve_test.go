package rpc

import (
	"context"
	"errors"
	"io"
	"sync/atomic"
	"testing"
	"time"
)

func TestLongCallIsNotTakenForSilence(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.serve(slowly(6 * silenceLimit))
		p.wantEcho(t, "worth the wait")
	})
}

func TestFailureIsAnAnswer(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.serve(func(context.Context, string) (string, error) { return "", errors.New("the disk is full") })
		_, failed := p.call(t.Context(), "")
		_, unknown := Method[string, string](200).Call(t.Context(), p.caller.Endpoint, p.server.Self(), "")
		wantError(t, failed, "peer "+p.server.Self().String()+": the disk is full")
		wantError(t, unknown, "unknown call 200")
		if _, unreachable := errors.AsType[*UnreachableError](errors.Join(failed, unknown)); unreachable || p.caller.Silent(p.server.Self()) {
			t.Error("the peer counts as unreachable")
		}
	})
}

func TestClosingPeerWaitsForItsHandlersAndLooksGone(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		began, outcome := make(chan struct{}), make(chan error)
		var returned atomic.Bool
		p.serve(func(ctx context.Context, _ string) (string, error) {
			close(began)
			<-ctx.Done()
			time.Sleep(time.Millisecond)
			returned.Store(true)
			return "", ctx.Err()
		})
		go func() {
			_, err := p.call(t.Context(), "")
			outcome <- err
		}()
		<-began
		if p.server.Close(); !returned.Load() {
			t.Error("Close did not wait")
		}
		wantUnreachable(t, <-outcome, true)
		_, err := p.call(t.Context(), "after Close")
		wantUnreachable(t, err, true)
	})
}

func TestOversizedRequestEndsOnlyItsStream(t *testing.T) {
	withPair(t, func(t *testing.T, p pair) {
		p.server.Serve()
		stream, err := p.caller.overlay.NewStream(t.Context(), p.server.Self(), Protocol)
		must(t, err)
		_, err = stream.Write([]byte{byte(echo), 0xff, 0xff, 0xff, 0xff})
		must(t, err)
		_, err = io.ReadAll(stream)
		wantError(t, err, "stream reset")
		p.wantEcho(t, "still serving")
	})
}
