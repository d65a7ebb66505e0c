package node

import "slices"

// Status is one peer's view of itself and its co-holders.
type Status struct {
	ID        string   `json:"id"`
	Addresses []string `json:"addresses"`
	// Peers counts the live peers that this one knows, itself included. In a
	// large overlay that is a small part of all.
	Peers     int `json:"peers"`
	Replicas  int `json:"replicas"`
	ShardSize int `json:"shard_size"`

	// Entries counts the index entries held here. A quad has three, and in a named graph four.
	Entries    int `json:"entries"`
	Tombstones int `json:"tombstones"`
	Shards     int `json:"shards"`

	// Settled is true when this peer has no write, cut or hand-over
	// outstanding, and no co-holder is silent.
	Settled   bool `json:"settled"`
	Writes    int  `json:"writes"`
	HandOvers int  `json:"hand_overs"`
	// UnderReplicated counts the shards here with fewer than Replicas complete
	// holders within reach.
	UnderReplicated int      `json:"under_replicated"`
	SilentPeers     []string `json:"silent_peers"`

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
	writes, health := n.ingester.Unfinished(), n.keeper.Health()
	status := Status{
		ID: n.overlay.Self().String(), Addresses: []string{}, SilentPeers: []string{},
		Peers:    1 + len(slices.DeleteFunc(n.overlay.Connected(), n.endpoint.Silent)),
		Replicas: n.membership.Replicas, ShardSize: n.membership.ShardSize,
		Entries: health.Entries, Tombstones: health.Tombstones, Shards: health.Shards,
		Settled: health.Settled && writes == 0, Writes: writes, HandOvers: health.Moving, UnderReplicated: health.UnderReplicated,
		Plans: n.engine.Plans(),
	}
	for _, address := range n.overlay.Addresses() {
		status.Addresses = append(status.Addresses, address.String())
	}
	for _, p := range health.Silent {
		status.SilentPeers = append(status.SilentPeers, p.String())
	}
	return status, nil
}
