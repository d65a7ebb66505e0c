package rpc

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

// A presence is what an endpoint has noticed of another peer.
type presence struct {
	patience time.Duration // with a stream that makes no progress
	// signs counts the progress of all calls with it. One call may wait behind another's bytes.
	signs atomic.Uint64
	// outage is nil unless the last attempt to reach it failed.
	outage atomic.Pointer[outage]
}

// An outage is the first and the last of a run of failed attempts.
type outage struct{ first, last time.Time }

func (e *Endpoint) presenceOf(p peer.ID) *presence {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.presences[p] == nil {
		e.presences[p] = &presence{patience: e.overlay.Stretch(silenceLimit)}
	}
	return e.presences[p]
}

func (p *presence) fallSilent() {
	before, next := p.outage.Load(), &outage{time.Now(), time.Now()}
	if before != nil {
		next.first = before.first
	}
	p.outage.CompareAndSwap(before, next)
}

func (e *Endpoint) outageOf(p peer.ID) *outage {
	e.mu.Lock()
	defer e.mu.Unlock()
	if known := e.presences[p]; known != nil {
		return known.outage.Load()
	}
	return nil
}

// Silence returns for how long all attempts to reach a peer have failed, or 0 if the last did not.
func (e *Endpoint) Silence(p peer.ID) time.Duration {
	if o := e.outageOf(p); o != nil {
		return max(o.last.Sub(o.first), time.Nanosecond)
	}
	return 0
}

// FailedWithin reports whether the last attempt to reach a peer failed, and no longer ago than that.
func (e *Endpoint) FailedWithin(p peer.ID, age time.Duration) bool {
	o := e.outageOf(p)
	return o != nil && time.Since(o.last) < age
}

// Silent reports whether the last attempt to reach a peer failed.
func (e *Endpoint) Silent(p peer.ID) bool { return e.Silence(p) > 0 }

// A Pace says how long a caller waits for a sign of life.
type Pace int

// The paces.
const (
	// Patient is the default. It waits for so long that a busy machine does not look dead.
	Patient Pace = iota
	// Brisk is for a caller that has other peers to ask.
	Brisk
	// LastResort is patient, unless the peer has been silent for that long already.
	LastResort
)

type paceKey struct{}

// WithPace returns a context whose calls have a pace.
func WithPace(ctx context.Context, pace Pace) context.Context {
	return context.WithValue(ctx, paceKey{}, pace)
}

// errHasty and errStillSilent end a call before its patience has run out.
var errHasty, errStillSilent = errors.New("no sign of life for a moment"), errors.New("still no sign of life")

// hurry returns a context that ends when the peer has been quiet for as long as the call's pace allows.
//
// It counts ticks, not time, so that a caller that was itself held up blames
// nobody. A call that has lasted for long is too dear to give up in haste.
func (e *Endpoint) hurry(ctx context.Context, to peer.ID, other *presence) (_ context.Context, stop func()) {
	pace, _ := ctx.Value(paceKey{}).(Pace)
	cause := errHasty
	if pace != Patient && e.Silence(to) >= silenceLimit {
		cause = errStillSilent
	} else if pace != Brisk {
		return ctx, func() {}
	}
	const ticks, handshakeTrips = 6, 10
	tick := (e.overlay.Stretch(briskLimit) + handshakeTrips*e.Link().Latency) / ticks
	ctx, cancel := context.WithCancelCause(ctx)
	start := time.Now()
	var timer atomic.Pointer[time.Timer]
	var look func(signs uint64, quiet int)
	look = func(signs uint64, quiet int) {
		timer.Store(time.AfterFunc(tick, func() {
			switch now := other.signs.Load(); {
			case ctx.Err() != nil:
			case now == signs && quiet+1 == ticks:
				cancel(cause)
			case now == signs:
				look(now, quiet+1)
			case time.Since(start) < silenceLimit:
				look(now, 0)
			}
		}))
	}
	look(other.signs.Load(), 0)
	return ctx, func() {
		cancel(nil)
		timer.Load().Stop()
	}
}
