package memnet

import (
	"context"
	"time"
)

// A Seat is what makes a peer a simulated one.
type Seat struct {
	Network *Network
	Number  int // of its host
	// Seed determines the identity of a new peer, and so the shards that it is due.
	Seed [32]byte
	// Misinformed gives the peer's cost model random figures.
	Misinformed bool
	// Skew is added to its clock. Grace, unless zero, is how long it keeps tombstones.
	Skew, Grace time.Duration
	// Slowness, if above 1, multiplies the periods of its background work and its patience with other peers.
	Slowness int
}

type seatKey struct{}

// WithSeat returns a context with which node.Open starts a simulated peer.
// In node.Config, a seat would be part of what users may depend on.
func WithSeat(ctx context.Context, seat Seat) context.Context {
	return context.WithValue(ctx, seatKey{}, &seat)
}

// SeatOf returns nil for a peer that is not simulated.
func SeatOf(ctx context.Context) *Seat {
	seat, _ := ctx.Value(seatKey{}).(*Seat)
	return seat
}
