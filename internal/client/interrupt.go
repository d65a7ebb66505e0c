package client

import (
	"context"
	"errors"
	"net"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/node"
)

// lastWordPatience is how long a peer has to say what became of a write that was given up.
const lastWordPatience = 3 * time.Second

// A Fate is what became of an interrupted write.
type Fate int

// The fates.
const (
	Unknown  Fate = iota // the peer had all of it, and did not say
	Dropped              // it changed nothing
	Accepted             // the peer will finish it
	Split                // only the first operations of an update took effect
)

// Interrupted is the error of a write whose context ended.
type Interrupted struct {
	Fate Fate
	// Detail says which operations took effect, if the fate is Split.
	Detail string
	cause  error
}

func (i Interrupted) Error() string { return i.cause.Error() }
func (i Interrupted) Unwrap() error { return i.cause }

// A watchedWrite is given up by closing only the sending half of its
// connection. The peer then stops as for any client that has gone, but can still answer.
type watchedWrite struct {
	caller, request    context.Context
	abandon            context.CancelFunc
	connection         atomic.Pointer[net.Conn]
	watching           chan struct{}
	isSent, isAccepted atomic.Bool
}

func watchWrite(ctx context.Context) *watchedWrite {
	w := &watchedWrite{caller: ctx, watching: make(chan struct{})}
	request, abandon := context.WithCancel(context.WithoutCancel(ctx))
	if w.abandon = abandon; ctx.Err() != nil {
		abandon()
	}
	w.request = httptrace.WithClientTrace(request, &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		w.connection.Store(&got.Conn)
	}})
	go func() {
		defer close(w.watching)
		defer abandon()
		select {
		case <-request.Done():
		case <-ctx.Done():
			if w.isSent.Load() && w.closeSendingHalf() {
				_ = sleep.For(request, lastWordPatience) // the answer cuts it short
			}
		}
	}()
	return w
}

func (w *watchedWrite) closeSendingHalf() bool {
	connection := w.connection.Load()
	if connection == nil {
		return false
	}
	half, ok := (*connection).(interface{ CloseWrite() error })
	return ok && half.CloseWrite() == nil
}

// end takes the outcome of the request.
func (w *watchedWrite) end(err error) error {
	w.abandon()
	if <-w.watching; err == nil || w.caller.Err() == nil {
		return err
	}
	said, hasAnswered := errors.AsType[refusal](err)
	_, operations, isSplit := strings.Cut(said.text, backstage.SplitMark)
	stopped := Interrupted{cause: context.Cause(w.caller)}
	switch {
	case isSplit:
		stopped.Fate, stopped.Detail = Split, "of its "+operations
	case w.isAccepted.Load() || strings.Contains(said.text, node.ErrPending.Error()):
		stopped.Fate = Accepted
	case !w.isSent.Load() || w.connection.Load() == nil || strings.Contains(said.text, context.Canceled.Error()) || errors.Is(err, ErrBadDocument):
		stopped.Fate = Dropped
	case hasAnswered:
		return err
	}
	return stopped
}
