package rpc

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
)

// Serve starts answering other peers. All handlers must have been set.
func (e *Endpoint) Serve() { e.overlay.Handle(Protocol, e.serveStream) }

type request struct {
	name Name
	body []byte
	read time.Time
}

// serveStream answers one call after another. It goes on reading during a
// call, to notice at once when the caller resets the stream.
func (e *Endpoint) serveStream(stream network.Stream) {
	if !e.admit() {
		_ = stream.Reset()
		return
	}
	defer e.serving.Done()
	ctx, cancel := context.WithCancel(e.ctx)
	defer cancel()

	other, requests := e.presenceOf(stream.Conn().RemotePeer()), make(chan request)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer stream.Reset() //nolint:errcheck // nothing is left to tell
	reading.Go(func() {
		defer cancel()
		for {
			kind, body, err := readFrame(heard{stream, other})
			if err != nil {
				return
			}
			select {
			case requests <- request{Name(kind), body, time.Now()}:
			case <-ctx.Done():
				return
			}
		}
	})
	for {
		select {
		case <-ctx.Done():
			return
		case next := <-requests:
			if e.answer(ctx, watched{stream, other}, next) != nil {
				cancel()
			}
		}
	}
}

func (e *Endpoint) admit() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.ctx.Err() != nil {
		return false
	}
	e.serving.Add(1)
	return true
}

func (e *Endpoint) answer(ctx context.Context, caller watched, r request) error {
	caller.other.outage.Store(nil)
	traffic := e.trafficOf(r.name)
	traffic.Received.add(frameHeadSize + len(r.body))
	stop := keepAlive(caller)
	frame, err := e.respond(ctx, caller.stream.Conn().RemotePeer(), r)
	stop()
	if ctx.Err() != nil {
		// A peer that is stopping must look gone, so that the caller tries another.
		return ctx.Err()
	}
	if err != nil {
		if frame, err = newResponse(kindFailure, err.Error(), r.read); err != nil {
			return err
		}
	}
	traffic.Sent.add(len(frame))
	return caller.write(frame)
}

func (e *Endpoint) respond(ctx context.Context, from peer.ID, r request) (_ []byte, err error) {
	// Messages are checked. Should one get past that, it must not take down every peer that it reaches.
	defer func() {
		if cause := recover(); cause != nil {
			log.Errorw("a call has hit a bug; please report it", "call", r.name, "cause", cause, "stack", string(debug.Stack()))
			err = fmt.Errorf("call %d has hit a bug: %v", r.name, cause)
		}
	}()
	handler, known := e.handlers[r.name]
	if !known {
		return nil, fmt.Errorf("unknown call %d", r.name)
	}
	response, err := handler.remote(ctx, from, r.body)
	if err != nil {
		return nil, err
	}
	return newResponse(kindResult, response, r.read)
}

// keepAlive sends signs of life until stop returns.
func keepAlive(caller watched) (stop func()) {
	stopping, stopped := make(chan struct{}), make(chan struct{})
	first := time.AfterFunc(keepAliveInterval, func() {
		defer close(stopped)
		for caller.write([]byte{kindKeepAlive, 0, 0, 0, 0}) == nil {
			select {
			case <-stopping:
				return
			case <-time.After(keepAliveInterval):
			}
		}
	})
	return func() {
		if close(stopping); !first.Stop() {
			<-stopped
		}
	}
}
