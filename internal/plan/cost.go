package plan

import (
	"cmp"
	"math"
	"time"
)

// A Cost is what some part of a plan takes.
type Cost struct {
	// Hops are one after another. The rest add up over all peers.
	Hops, Messages, Bytes float64
	// Work is counted in entries read.
	Work float64
}

func (c Cost) plus(other Cost) Cost {
	return Cost{c.Hops + other.Hops, c.Messages + other.Messages, c.Bytes + other.Bytes, c.Work + other.Work}
}

// beside returns the cost of two things that run at the same time.
func (c Cost) beside(other Cost) Cost {
	both := c.plus(other)
	both.Hops = max(c.Hops, other.Hops)
	return both
}

// Weights are what a peer has observed of the network, and of its cache. Zero stands for unknown.
type Weights struct {
	Latency   time.Duration // one way
	Bandwidth float64       // bytes a second
	// It has Entries in all indexes, of which its cache holds Cached. A range of up
	// to MaxTable can have a hash table there. It takes other peers to be alike.
	Entries, Cached, MaxTable float64
}

// The prices of what a peer's processor does, in seconds.
const (
	// entryPrice is several times what an entry takes, since peers share their cores too.
	entryPrice = 0.15e-6
	// messagePrice covers framing, encryption, waking a goroutine, and setting up a plan.
	messagePrice = 80e-6
	// bytePrice holds on the fastest network too. It is several times what encoding
	// and decoding take, since peers share their links with other users.
	bytePrice = 100e-9
)

// Work, in entries read.
const (
	skipWork  = 0.15 // to pass over an entry of another predicate
	rowWork   = 1    // to make a row, or to put it in a hash table
	probeWork = 6    // to sort a key, route it, and search for it
	// A range that is joined by a term gets a hash table, which later batches and queries share.
	tableWork, findWork = 0.4, 1
	// A block that is not in the cache is decoded whole.
	decodeWork, blockEntries = 2, 512
)

// Sizes on the wire, in bytes.
const (
	idBytes    = 17
	textBytes  = 32
	sieveBytes = 1.25 // for each key of a Bloom filter that passes one other in a hundred
	copyBytes  = 700  // a plan without rows
)

// A peer that has observed nothing assumes a network within one country.
const (
	assumedLatency   = 10 * time.Millisecond
	assumedBandwidth = 12.5e6
)

// Seconds turns a cost into one number. Adding up the work of all peers
// overstates the time, and so favours plans that leave room for other queries.
func (w Weights) Seconds(c Cost) float64 {
	perByte := bytePrice + 1/cmp.Or(w.Bandwidth, assumedBandwidth)
	return c.Hops*cmp.Or(w.Latency, assumedLatency).Seconds() + c.Messages*messagePrice + c.Bytes*perByte + c.Work*entryPrice
}

// decoding returns the work of reading blocks with so many entries that the cache may not have.
func (w Weights) decoding(entries float64) float64 {
	return entries * decodeWork * max(0, w.Entries-w.Cached) / max(1, w.Entries)
}

// A Reach says how a range of an index lies, seen from one peer.
type Reach struct {
	// Holders is the number of other peers that it takes to read all of it.
	Holders float64
	// Local is the share that the peer holds itself.
	Local float64
}

// hit returns how many holders some evenly spread keys fall on.
func (r Reach) hit(keys float64) float64 {
	if r.Holders <= 1 {
		return min(r.Holders, keys)
	}
	return min(keys, r.Holders*(1-math.Pow(1-1/r.Holders, keys)))
}
