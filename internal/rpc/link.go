package rpc

import (
	"slices"
	"time"
)

// A Link describes the network between peers. Each field is zero until a call
// has shown it.
type Link struct {
	Latency   time.Duration // one way
	Bandwidth float64       // in bytes a second
}

const (
	// Up to smallCall bytes, both ways together, a call takes little more than a
	// round trip. From largeCall on, its bytes take long enough to be timed.
	smallCall, largeCall = 2 << 10, 64 << 10
	// So many of the latest calls are kept. Large ones are rare, so fewer must do.
	keptSmall, keptLarge = 32, 12
	// maxBandwidth is about as fast as one connection is encrypted. It stands in
	// where a large call was hardly slower than a small one.
	maxBandwidth = 1 << 30
)

// A gauge estimates a Link from calls. A busy machine only ever delays a call, so
// the gauge goes by the best quarter of them.
type gauge struct {
	small, large []transit
	link         Link
}

// A transit is the part of a call that the network accounts for.
type transit struct {
	bytes int
	took  time.Duration
}

// observe takes in a call, with the time that it took the caller and the part of
// that which the other peer says that it spent.
func (g *gauge) observe(bytes int, took, spent time.Duration) {
	call := transit{bytes, took - spent}
	switch {
	case spent < 0 || spent > took:
		return
	case bytes <= smallCall:
		g.small = keepLatest(g.small, call, keptSmall)
		g.link.Latency = g.latency()
	case bytes >= largeCall:
		g.large = keepLatest(g.large, call, keptLarge)
	default:
		return
	}
	g.link.Bandwidth = g.bandwidth()
}

func keepLatest(calls []transit, call transit, kept int) []transit {
	if len(calls) == kept {
		calls = slices.Delete(calls, 0, 1)
	}
	return append(calls, call)
}

func (g *gauge) latency() time.Duration {
	trips := make([]time.Duration, 0, keptSmall)
	for _, call := range g.small {
		trips = append(trips, call.took)
	}
	slices.Sort(trips)
	return max(trips[len(trips)/4]/2, time.Nanosecond) // zero would mean unknown
}

func (g *gauge) bandwidth() float64 {
	if len(g.large) == 0 {
		return 0
	}
	rates := make([]float64, 0, keptLarge)
	for _, call := range g.large {
		beyond := max(call.took-2*g.link.Latency, time.Nanosecond)
		rates = append(rates, float64(call.bytes)/beyond.Seconds())
	}
	slices.Sort(rates)
	return min(rates[len(rates)-1-len(rates)/4], maxBandwidth)
}
