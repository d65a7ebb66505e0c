package rpc

import (
	"context"
	"fmt"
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

	requests := make(chan request)
	var reading sync.WaitGroup
	defer reading.Wait()
	defer stream.Reset() //nolint:errcheck // nothing is left to tell
	reading.Go(func() {
		defer cancel()
		for {
			kind, body, err := readFrame(stream)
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
			if e.answer(ctx, stream, next) != nil {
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

func (e *Endpoint) answer(ctx context.Context, stream network.Stream, r request) error {
	from := stream.Conn().RemotePeer()
	e.setSilent(from, false)
	stop := keepAlive(watched{stream})
	frame, err := e.respond(ctx, from, r)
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
	return watched{stream}.write(frame)
}

func (e *Endpoint) respond(ctx context.Context, from peer.ID, r request) ([]byte, error) {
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
func keepAlive(stream watched) (stop func()) {
	var mu sync.Mutex
	var timer *time.Timer
	mu.Lock()
	defer mu.Unlock()
	timer = time.AfterFunc(keepAliveInterval, func() {
		mu.Lock()
		defer mu.Unlock()
		if timer != nil && stream.write([]byte{kindKeepAlive, 0, 0, 0, 0}) == nil {
			timer.Reset(keepAliveInterval)
		}
	})
	return func() {
		mu.Lock()
		defer mu.Unlock()
		timer.Stop()
		timer = nil
	}
}
