package node

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/journal"
)

// Status is one peer's view of itself and its co-holders.
type Status struct {
	ID        string   `json:"id"`
	Addresses []string `json:"addresses"`
	Light     bool     `json:"light"`
	Leaving   bool     `json:"leaving"`
	// Peers counts the live peers that this one knows, itself included. In a
	// large overlay that is a small part of all.
	Peers              int     `json:"peers"`
	Replicas           int     `json:"replicas"`
	ShardSize          int     `json:"shard_size"`
	RepairAfterSeconds float64 `json:"repair_after_seconds"`

	// Entries counts the index entries held here. A quad has three, and in a named graph four.
	// Those of q-gram indexes come on top.
	Entries    int `json:"entries"`
	Tombstones int `json:"tombstones"`
	Shards     int `json:"shards"`

	// Indexes are those that this peer has heard of. [Node.Indexes] asks the overlay.
	Indexes []Index `json:"indexes"`

	// Settled is true when this peer has no write, cut, hand-over, repair or work on an
	// index outstanding, and no co-holder is silent.
	Settled   bool `json:"settled"`
	Writes    int  `json:"writes"`
	HandOvers int  `json:"hand_overs"`
	// UnderReplicated counts the shards here with fewer than Replicas complete
	// holders within reach. Of those, LastCopies have one, and Unreachable ones none.
	UnderReplicated int `json:"under_replicated"`
	LastCopies      int `json:"last_copies"`
	Unreachable     int `json:"unreachable"`
	// Stale counts the shards whose answers this peer marks as possibly stale.
	Stale int `json:"stale"`
	// Lacking counts those of them that may have lost entries, until [Node.Repair].
	Lacking     int      `json:"lacking"`
	SilentPeers []string `json:"silent_peers"`
	// SilentSeconds has how long each of those has been silent.
	SilentSeconds []float64 `json:"silent_seconds"`

	// Of the shards here whose silent holders are being replaced, Repaired of Repairs are done.
	Repairs  int `json:"repairs"`
	Repaired int `json:"repaired"`
	// Obstacle says what holds up a repair, a hand-over or an accepted write.
	Obstacle string `json:"obstacle,omitempty"`

	DamagedBlocks int `json:"damaged_blocks"`
	// DamagedJournals are the paths of accepted writes that could not be read again.
	DamagedJournals []string `json:"damaged_journals,omitempty"`
	// DiskFull says, if it is, what to do.
	DiskFull string `json:"disk_full,omitempty"`
	// SetAside is the path of an N-Quads file, if there is one, with quads that
	// came too late to be told from deleted ones.
	SetAside string `json:"set_aside,omitempty"`

	// Plans counts the copies of plans that this peer is working on, for any initiator.
	Plans int `json:"plans"`
}

// Status returns the present state.
func (n *Node) Status() (Status, error) {
	_, done, err := n.begin(n.life)
	if err != nil {
		return Status{}, err
	}
	defer done()
	// In this order, since each kind of work leads to the next.
	isIndexed, writes, health := n.indexer.IsSettled(), n.ingester.Unfinished(), n.keeper.Health()
	silent := slices.Sorted(maps.Keys(health.Silent))
	status := Status{
		ID: n.overlay.Self().String(), Addresses: spell(n.overlay.Addresses()), Light: n.membership.IsLight, Leaving: health.IsDeparting,
		Peers:    1 + len(slices.DeleteFunc(n.overlay.Connected(), n.endpoint.Silent)),
		Replicas: n.membership.Replicas, ShardSize: n.membership.ShardSize, RepairAfterSeconds: n.keeper.RepairAfter.Seconds(),
		Entries: health.Entries, Tombstones: health.Tombstones, Shards: health.Shards,
		Indexes: indexesOf(n.indexer.Catalog(), n.indexer.Progress()),
		Settled: health.Settled && writes == 0 && isIndexed, Writes: writes, HandOvers: health.Moving,
		UnderReplicated: health.UnderReplicated, LastCopies: health.LastCopies, Unreachable: health.Unreachable, Stale: health.MayBeStale, Lacking: health.Lacking,
		SilentPeers: spell(silent), SilentSeconds: []float64{},
		Repairs: health.Repairs, Repaired: health.Repaired, Obstacle: textOf(cmp.Or(health.Obstacle, n.ingester.Obstacle())),
		DamagedBlocks: health.Damaged, DiskFull: textOf(health.Full), Plans: n.engine.Plans(),
	}
	for _, p := range silent {
		status.SilentSeconds = append(status.SilentSeconds, milliseconds(health.Silent[p])/1000)
	}
	if health.HasAside {
		status.SetAside = n.folder.Path(folder.SetAside)
	}
	status.DamagedJournals, err = journal.SetAsides(n.folder.Path(folder.Journals))
	return status, err
}

func textOf(err error) string {
	if err == nil {
		return ""
	}
	return err.Error()
}

func spell[Item fmt.Stringer](items []Item) []string { return spellAll(items, Item.String) }

// spellAll never returns nil, which JSON would show as null.
func spellAll[List ~[]Item, Item any](items List, spell func(Item) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = spell(item)
	}
	return texts
}
