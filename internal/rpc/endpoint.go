package rpc

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"

	"github.com/triplemesh/triplemesh/internal/dht"
)

// An Endpoint makes and serves the calls of one peer.
type Endpoint struct {
	// Traffic is by [Purpose]. Unanswered counts the calls that got no response.
	Traffic    [purposes]Traffic
	Unanswered atomic.Int64

	overlay  *dht.Overlay
	handlers map[Name]handler // complete before Serve

	ctx     context.Context // ends the handlers
	stop    context.CancelFunc
	serving sync.WaitGroup

	mu        sync.Mutex
	idle      map[peer.ID][]network.Stream
	presences map[peer.ID]*presence
	gauge     gauge
}

type handler struct {
	local  any // the typed function, for calls to this peer itself
	remote func(ctx context.Context, from peer.ID, request []byte) (any, error)
}

// NewEndpoint returns an endpoint that can call at once, and serves after Serve.
func NewEndpoint(overlay *dht.Overlay) *Endpoint {
	ctx, stop := context.WithCancel(context.Background())
	e := &Endpoint{
		overlay: overlay, handlers: map[Name]handler{}, ctx: ctx, stop: stop,
		idle: map[peer.ID][]network.Stream{}, presences: map[peer.ID]*presence{},
	}
	forward.Handle(e, e.serveForward)
	return e
}

// Self returns this peer's ID.
func (e *Endpoint) Self() peer.ID { return e.overlay.Self() }

// Close cancels the calls being served, and waits for their handlers.
func (e *Endpoint) Close() {
	e.mu.Lock()
	e.stop()
	e.mu.Unlock()
	e.serving.Wait()
}

// Link returns what this peer's latest calls, to whichever peers, say of the network.
func (e *Endpoint) Link() Link {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.gauge.link
}

func (e *Endpoint) observe(bytes int, took, spent time.Duration) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.gauge.observe(bytes, took, spent)
}

// Serves reports whether a connected peer has said that it answers calls.
func (e *Endpoint) Serves(p peer.ID) bool {
	return e.overlay.Speaks(p, func(id protocol.ID) bool { return id == Protocol })
}

// OtherVersion reports whether a connected peer speaks only other versions of the protocol.
func (e *Endpoint) OtherVersion(p peer.ID) bool {
	return !e.Serves(p) && e.overlay.Speaks(p, func(id protocol.ID) bool { return strings.HasPrefix(string(id), protocolFamily) })
}

// A Method is a call with the types of its request and response. A type with a
// method "Check() error" is checked whenever it arrives from another peer.
type Method[Request, Response any] Name

// Handle sets the function that serves m. Its context ends when the caller gives up.
func (m Method[Request, Response]) Handle(e *Endpoint, serve func(context.Context, peer.ID, Request) (Response, error)) {
	e.handlers[Name(m)] = handler{
		local: serve,
		remote: func(ctx context.Context, from peer.ID, body []byte) (any, error) {
			request, err := decode[Request](body)
			if err != nil {
				return nil, err
			}
			return serve(ctx, from, request)
		},
	}
}

// Call calls m on a peer, which may be this one: then nothing is encoded or
// sent. A peer that cannot be reached gives an *UnreachableError.
func (m Method[Request, Response]) Call(ctx context.Context, e *Endpoint, to peer.ID, request Request) (Response, error) {
	if to == e.Self() {
		return e.handlers[Name(m)].local.(func(context.Context, peer.ID, Request) (Response, error))(ctx, to, request)
	}
	var none Response
	frame, err := newFrame(byte(m), request)
	if err != nil {
		return none, err
	}
	body, err := e.send(ctx, to, frame)
	if err != nil {
		return none, err
	}
	return decode[Response](body)
}

// An Outcome is the result of one of several calls.
type Outcome[Response any] struct {
	Response Response
	Err      error
}

// CallEach makes the calls at the same time, and waits for all.
func (m Method[Request, Response]) CallEach(ctx context.Context, e *Endpoint, requests map[peer.ID]Request) map[peer.ID]Outcome[Response] {
	outcomes := make(map[peer.ID]Outcome[Response], len(requests))
	var mu sync.Mutex
	var calls sync.WaitGroup
	for to, request := range requests {
		calls.Go(func() {
			response, err := m.Call(ctx, e, to, request)
			mu.Lock()
			defer mu.Unlock()
			outcomes[to] = Outcome[Response]{response, err}
		})
	}
	calls.Wait()
	return outcomes
}

func decode[Message any](body []byte) (Message, error) {
	var message Message
	err := Unmarshal(body, &message)
	if checked, ok := any(message).(interface{ Check() error }); ok && err == nil {
		err = checked.Check()
	}
	if err != nil {
		var none Message
		return none, fmt.Errorf("malformed message: %w", err)
	}
	return message, nil
}
