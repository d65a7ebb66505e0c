package replica

import (
	"fmt"
	"os"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// Health sums up the shards of one peer.
type Health struct {
	Entries    int
	Tombstones int
	Shards     int // that this peer answers for
	Moving     int // in a hand-over
	// UnderReplicated shards have fewer complete holders within reach than they
	// should. Of those, LastCopies have one, and Unreachable ones none.
	UnderReplicated, LastCopies, Unreachable int
	// MayBeStale counts the shards whose answers are marked so, and Lacking those of them that may have lost entries.
	MayBeStale, Lacking int
	Silent              map[peer.ID]time.Duration // co-holders
	// Repaired of so many Repairs are done. Obstacle is what holds up the rest.
	Repaired, Repairs int
	Obstacle          error

	Damaged               int   // blocks
	Full                  error // if the disk is
	HasAside, IsDeparting bool
	// Settled is true when there is nothing to do and no co-holder is silent.
	Settled bool
}

// Health returns the present state.
func (k *Keeper) Health() Health {
	// Asked before and after the view, since each kind of work leads to the other.
	idle := func() bool {
		return k.overlay.IsLight() || k.nothingToCut() && k.allErased() && k.allPlaced() && k.leases.IsSettled() && k.allInTouch()
	}
	wasIdle := idle()
	view := k.fencedView()
	defer view.Release()
	total := view.Total()
	health := Health{
		Entries: total.Live, Tombstones: total.Entries - total.Live, Silent: map[peer.ID]time.Duration{},
		Damaged: len(k.store.Damaged()), Full: k.store.Room(), IsDeparting: k.isDeparting.Load(),
	}
	for _, record := range view.Table.All() {
		switch state := record.Holder(k.self).State; {
		case state == routing.Replaced:
			health.Moving++
		case state.Present():
			k.weigh(&health, view, record)
		}
	}
	if file, err := os.Stat(k.AsideFile); err == nil {
		health.HasAside = file.Size() > 0
	}
	health.Settled = wasIdle && health.Moving+len(health.Silent)+health.Damaged == 0 && idle()
	k.mu.Lock()
	defer k.mu.Unlock()
	if open := health.Repairs; open > 0 {
		health.Repairs = max(open, k.repairs.most)
		health.Repaired = health.Repairs - open
	}
	for p := range health.Silent {
		if health.Obstacle = k.repairs.obstacle; k.endpoint.OtherVersion(p) {
			health.Obstacle = fmt.Errorf("peer %s does not speak %s: run the same release of triplemesh on both", p, rpc.Protocol)
			break
		}
	}
	return health
}

func (k *Keeper) weigh(health *Health, view View, record *routing.Record) {
	if record.Holder(k.self).State.IsComplete() {
		if health.Shards++; view.MayBeStale(record) {
			health.MayBeStale++
		}
		if record.MayLack() {
			health.Lacking++
		}
	}
	if !record.AtRest(k.Replicas) {
		health.Moving++
	}
	if k.needsRepair(record) {
		health.Repairs++
	}
	copies := len(k.router.Reachable(record))
	if copies < k.Replicas {
		health.UnderReplicated++
	}
	switch copies {
	case 0:
		health.Unreachable++
	case 1:
		health.LastCopies++
	}
	for _, p := range where(record.Peers(routing.State.Present), k.endpoint.Silent) {
		health.Silent[p] = k.endpoint.Silence(p)
	}
}
