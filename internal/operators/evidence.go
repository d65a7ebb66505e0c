package operators

import (
	"maps"
	"slices"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// evidence is what peers have learned while they read. It rides on copies and replies, to the initiator.
type evidence struct {
	_ struct{} `cbor:",toarray"`
	// Hops is the longest chain of messages that has led here.
	Hops  int
	Stale bool
	// Shards says, by a hash of the name, which were read and which missed. Only a partial journey tells.
	Shards map[uint64]bool
	// HasWaited is set once a partial journey has waited for a holder in vain. It waits for no other.
	HasWaited bool
	// Counts correct the initiator's statistics.
	Counts []census.Part
}

// matters reports whether the answer is wrong without it.
func (e evidence) matters() bool { return e.Stale || len(e.Shards) > 0 }

// completeness returns the share of the needed shards that was read.
func (e evidence) completeness() float64 {
	missed := 0
	for _, wasRead := range e.Shards {
		if !wasRead {
			missed++
		}
	}
	return 1 - float64(missed)/float64(max(1, len(e.Shards)))
}

// notes gather evidence. They are safe for concurrent use.
type notes struct {
	mu  sync.Mutex
	all evidence
}

// maxCounts keeps the statistics on a message small.
const maxCounts = 64

func (n *notes) add(e evidence) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.all.Hops, n.all.Stale, n.all.HasWaited = max(n.all.Hops, e.Hops), n.all.Stale || e.Stale, n.all.HasWaited || e.HasWaited
	if n.all.Shards == nil && len(e.Shards) > 0 {
		n.all.Shards = map[uint64]bool{}
	}
	for shard, wasRead := range e.Shards {
		before, known := n.all.Shards[shard]
		n.all.Shards[shard] = wasRead && (before || !known)
	}
	for _, count := range e.Counts {
		if len(n.all.Counts) < maxCounts && !slices.ContainsFunc(n.all.Counts, func(other census.Part) bool { return other.Of == count.Of && other.Keys == count.Keys }) {
			n.all.Counts = append(n.all.Counts, count)
		}
	}
}

// pass returns the evidence for a message that takes some hops. Counts need only arrive once.
func (n *notes) pass(withCounts bool, hops int) evidence {
	n.mu.Lock()
	defer n.mu.Unlock()
	e := evidence{Hops: n.all.Hops + hops, Stale: n.all.Stale, HasWaited: n.all.HasWaited, Shards: maps.Clone(n.all.Shards)}
	if withCounts {
		e.Counts, n.all.Counts = n.all.Counts, nil
	}
	return e
}

func (n *notes) hops() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.all.Hops
}

func (n *notes) hasWaited() bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.all.HasWaited
}

func nameOf(shard *routing.Record) uint64 { return xxhash.Sum64String(string(shard.Range.Start)) }

func (n *notes) cover(shards routing.Records, wereRead bool) {
	e := evidence{Shards: map[uint64]bool{}, HasWaited: !wereRead}
	for _, shard := range shards {
		e.Shards[nameOf(shard)] = wereRead
	}
	n.add(e)
}

// hasMissed spares a partial journey from searching for the same shards at every step.
func (n *notes) hasMissed(shards routing.Records) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return !slices.ContainsFunc(shards, func(shard *routing.Record) bool {
		wasRead, known := n.all.Shards[nameOf(shard)]
		return wasRead || !known
	})
}

// doubt tells the anchor that some rows could not be followed to the end. It
// then does not take the lack of an answer to their questions for a no.
func (t *task) doubt(layout []plan.Column, rows *batch, places []int) error {
	if len(places) == 0 {
		return nil
	}
	r, column := t.newReply(nil), plan.Find(layout, t.Tag)
	for _, place := range places {
		tag, _ := rows.cell(column, place)
		r.Doubted = append(r.Doubted, untag(tag))
	}
	slices.Sort(r.Doubted)
	r.Doubted = slices.Compact(r.Doubted)
	return t.reply(r)
}
