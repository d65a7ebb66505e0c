package replica

import (
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/routing"
)

// doubts are the ranges in which a peer may have been skipped while it was
// stopped. Two other holders know of each such write, so a doubt ends once no
// two are left that the peer has not heard from. That goes for holders too that
// it first learns of on the way.
type doubts struct {
	mu     sync.Mutex
	heard  map[peer.ID]bool
	ranges routing.Ranges
}

func newDoubts(self peer.ID, table *routing.Table) *doubts {
	d := &doubts{heard: map[peer.ID]bool{}, ranges: table.All().Ranges()}
	d.hear(self, self, table)
	return d
}

// hear notes that the table has all that p knows of the shards shared with it.
func (d *doubts) hear(self, p peer.ID, table *routing.Table) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.ranges) == 0 {
		return
	}
	d.heard[p] = true
	d.ranges = slices.DeleteFunc(table.Covering(d.ranges), func(record *routing.Record) bool {
		present := record.Peers(routing.State.Present)
		unheard := len(slices.DeleteFunc(slices.Clone(present), func(p peer.ID) bool { return d.heard[p] }))
		// An only co-holder may have found another since.
		return !slices.Contains(present, self) || unheard == 0 || unheard == 1 && len(present) > 2
	}).Ranges()
}

// MayBeStale reports whether this peer could have missed writes to a shard
// while it was stopped, and not know.
func (k *Keeper) MayBeStale(record *routing.Record) bool {
	k.doubts.mu.Lock()
	defer k.doubts.mu.Unlock()
	return len(k.doubts.ranges.Overlapping(record.Range)) > 0
}
