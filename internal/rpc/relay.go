package rpc

import (
	"context"
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"
)

// forward passes a call on to a peer that cannot be dialled, over the connection that it has made.
const forward = Method[forwarding, forwarded](Forward)

type forwarding struct {
	_     struct{} `cbor:",toarray"`
	To    peer.ID
	Frame []byte
}

func (f forwarding) Check() error {
	if len(f.Frame) < frameHeadSize || Name(f.Frame[0]) == Forward {
		return errors.New("it is not a call that can be passed on")
	}
	return nil
}

type forwarded struct {
	_       struct{} `cbor:",toarray"`
	Reached bool
	Body    []byte
}

type route struct{ to, via peer.ID }

type routeKey struct{}

// Through returns a context whose calls to one peer go through another, unless there is a connection.
func Through(ctx context.Context, to, via peer.ID) context.Context {
	return context.WithValue(ctx, routeKey{}, route{to, via})
}

// send makes a call by the way that its context says.
func (e *Endpoint) send(ctx context.Context, to peer.ID, frame []byte) ([]byte, error) {
	way, _ := ctx.Value(routeKey{}).(route)
	if way.to != to || way.via == to || e.overlay.IsConnected(to) {
		return e.roundTrip(ctx, to, frame)
	}
	response, err := forward.Call(ctx, e, way.via, forwarding{To: to, Frame: frame})
	if err == nil && !response.Reached {
		err = &UnreachableError{Peer: way.via, Sent: true, Cause: fmt.Errorf("it cannot reach %s", to)}
	}
	return response.Body, err
}

func (e *Endpoint) serveForward(ctx context.Context, _ peer.ID, f forwarding) (forwarded, error) {
	if !e.overlay.IsConnected(f.To) {
		return forwarded{}, nil
	}
	body, err := e.roundTrip(ctx, f.To, f.Frame)
	if IsUnreachable(err) {
		return forwarded{}, nil
	}
	return forwarded{Reached: true, Body: body}, err
}
