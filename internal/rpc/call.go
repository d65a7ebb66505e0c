package rpc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

// An UnreachableError reports a call that got no response.
type UnreachableError struct {
	Peer peer.ID
	// Sent is false only if the peer certainly never saw the request.
	Sent  bool
	Cause error
}

// Error leaves out the cause, which is libp2p's account of every address.
func (e *UnreachableError) Error() string { return fmt.Sprintf("peer %s does not answer", e.Peer) }

func (e *UnreachableError) Unwrap() error { return e.Cause }

// TimedOut reports whether the peer stayed silent, as against breaking the connection.
func (e *UnreachableError) TimedOut() bool {
	cause, ok := errors.AsType[net.Error](e.Cause)
	return ok && cause.Timeout()
}

// WasHasty reports whether a [Brisk] caller gave up. The peer may only be slow.
func (e *UnreachableError) WasHasty() bool { return errors.Is(e.Cause, errHasty) }

// IsUnreachable reports whether an error is that of a call without a response.
func IsUnreachable(err error) bool { return errors.As(err, new(*UnreachableError)) }

// A Meter counts the frames of calls, both ways, and their bytes.
type Meter struct{ Messages, Bytes atomic.Int64 }

type meterKey struct{}

// WithMeter returns a context whose calls are counted, in the innermost meter alone.
func WithMeter(ctx context.Context, meter *Meter) context.Context {
	return context.WithValue(ctx, meterKey{}, meter)
}

func count(ctx context.Context, frameSize int) {
	if meter, ok := ctx.Value(meterKey{}).(*Meter); ok {
		meter.add(frameSize)
	}
}

func (e *Endpoint) roundTrip(caller context.Context, to peer.ID, frame []byte) ([]byte, error) {
	other := e.presenceOf(to)
	ctx, stop := e.hurry(caller, to, other)
	defer stop()
	signs := other.signs.Load()
	unreachable := func(sent bool, cause error) error {
		if caller.Err() != nil {
			return context.Cause(caller)
		}
		other.fallSilent()
		e.Unanswered.Add(1)
		failure := &UnreachableError{Peer: to, Sent: sent, Cause: cmp.Or(context.Cause(ctx), cause)}
		if failure.TimedOut() && other.signs.Load() == signs {
			// After a partition, TCP may wait minutes before it tries such a connection again.
			e.overlay.HangUp(to)
		}
		return failure
	}
	stream, err := e.takeStream(ctx, to)
	if err != nil {
		return nil, unreachable(false, err)
	}
	// A reset is how the other peer learns that the caller gave up.
	keep := context.AfterFunc(ctx, func() { _ = stream.Reset() })
	start := time.Now() // after any dialling, which says little about the link
	kind, response, err := exchange(ctx, watched{stream, other}, frame, e.trafficOf(Name(frame[0])))
	took := time.Since(start)
	if keep() && err == nil {
		e.returnStream(to, stream)
	} else {
		_ = stream.Reset()
	}
	if err != nil {
		return nil, unreachable(true, err)
	}
	other.outage.Store(nil)
	spent, body, err := cutSpent(response)
	if err != nil {
		return nil, fmt.Errorf("peer %s: %w", to, err)
	}
	e.observe(len(frame)+frameHeadSize+len(response), took, spent)
	if kind != kindResult {
		text, _ := decode[string](body)
		return nil, fmt.Errorf("peer %s: %s", to, text)
	}
	return body, nil
}

func exchange(ctx context.Context, stream watched, frame []byte, traffic *Traffic) (kind byte, body []byte, err error) {
	if err := stream.write(frame); err != nil {
		return 0, nil, err
	}
	count(ctx, len(frame))
	traffic.Sent.add(len(frame))
	for {
		if kind, body, err = readFrame(stream); err != nil {
			return 0, nil, err
		}
		if kind != kindKeepAlive {
			count(ctx, frameHeadSize+len(body))
			traffic.Received.add(frameHeadSize + len(body))
			return kind, body, nil
		}
	}
}

func (e *Endpoint) takeStream(ctx context.Context, to peer.ID) (network.Stream, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	for stream := e.takeIdle(to); stream != nil; stream = e.takeIdle(to) {
		if !stream.Conn().IsClosed() {
			return stream, nil
		}
		_ = stream.Reset()
	}
	return e.overlay.NewStream(ctx, to, Protocol)
}

func (e *Endpoint) takeIdle(to peer.ID) network.Stream {
	e.mu.Lock()
	defer e.mu.Unlock()
	streams := e.idle[to]
	if len(streams) == 0 {
		delete(e.idle, to)
		return nil
	}
	e.idle[to] = streams[:len(streams)-1]
	return streams[len(streams)-1]
}

func (e *Endpoint) returnStream(to peer.ID, stream network.Stream) {
	e.mu.Lock()
	room := len(e.idle[to]) < idleStreamsPerPeer
	if room {
		e.idle[to] = append(e.idle[to], stream)
	}
	e.mu.Unlock()
	if !room {
		_ = stream.Close()
	}
}

// A watched stream fails once it has made no progress for silenceLimit.
type watched struct {
	stream network.Stream
	other  *presence
}

func (w watched) Read(into []byte) (int, error) {
	_ = w.stream.SetReadDeadline(time.Now().Add(w.other.patience))
	return heard(w).Read(into)
}

// A heard stream only notes its progress.
type heard watched

func (h heard) Read(into []byte) (int, error) {
	n, err := h.stream.Read(into)
	if n > 0 {
		h.other.signs.Add(1)
	}
	return n, err
}

func (w watched) write(frame []byte) error {
	const piece = 64 << 10 // so that a slow link counts as progress
	for len(frame) > 0 {
		_ = w.stream.SetWriteDeadline(time.Now().Add(w.other.patience))
		written, err := w.stream.Write(frame[:min(len(frame), piece)])
		if err != nil {
			return err
		}
		if frame = frame[written:]; len(frame) > 0 {
			w.other.signs.Add(1)
		}
	}
	return nil
}
