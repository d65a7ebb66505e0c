package node

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// Findings say how the copies and the indexes of the whole overlay compare.
type Findings struct {
	Shards int `json:"shards"`
	// These name the shards that have no complete copy within reach, a damaged block, or copies that differ.
	Unreachable []string `json:"unreachable"`
	Damaged     []string `json:"damaged"`
	Differing   []string `json:"differing"`
	// Lacking shards were made anew after a loss. Their answers are marked until a repair has filled them.
	Lacking []string `json:"lacking"`
	// UnderReplicated counts the others of which some holder is silent or incomplete.
	UnderReplicated int      `json:"under_replicated"`
	SilentPeers     []string `json:"silent_peers"`

	// IndexesCompared is false if some shard could not be read, or only from a holder that is cut off.
	IndexesCompared bool `json:"indexes_compared"`
	Quads           int  `json:"quads"`
	// Mismatches counts the quads that are in some of their indexes only. Examples has up to ten, as N-Quads.
	Mismatches int      `json:"mismatches"`
	Examples   []string `json:"examples"`

	// Before is what a repair found, if it found anything. The other fields are from after it.
	Before *Findings `json:"before,omitempty"`
}

// IsSound reports whether everything could be compared, and is the same.
func (f Findings) IsSound() bool {
	return f.IndexesCompared && len(f.Unreachable)+len(f.Damaged)+len(f.Differing)+len(f.Lacking)+f.Mismatches == 0
}

// Check reads every copy of every shard from its disk, and compares the copies
// and the indexes with each other. A write that is under way shows as a difference.
func (n *Node) Check(ctx context.Context) (Findings, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return Findings{}, err
	}
	defer done()
	found, _, err := n.check(ctx)
	return found, err
}

// Repair is Check, but mends what it finds and checks again. Copies get the
// union of their entries, and indexes the latest word on each quad.
func (n *Node) Repair(ctx context.Context) (Findings, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return Findings{}, err
	}
	defer done()
	before, unsound, err := n.check(ctx)
	if err != nil || before.IsSound() {
		return before, err
	}
	if err := n.keeper.Reconcile(ctx, unsound); err != nil {
		return Findings{}, err
	}
	if len(before.Unreachable) == 0 {
		lacking := n.keeper.Lacking()
		if len(n.indexer.Catalog().In(qgram.Building)) > 0 { // which is not compared yet
			lacking = slices.DeleteFunc(lacking, func(shard *routing.Record) bool { return shard.Range.Start.Index() == keyspace.GramIndex })
		}
		if _, err := n.auditor.Compare(ctx, true); err != nil {
			return Findings{}, err
		}
		if err := n.keeper.Refilled(ctx, lacking); err != nil {
			return Findings{}, err
		}
	}
	after, unsound, err := n.check(ctx)
	// The repair may have written tombstones below a horizon, which each holder erases in its own time.
	if err == nil && len(after.Differing) > 0 {
		if err = n.keeper.Reconcile(ctx, unsound); err == nil {
			after, _, err = n.check(ctx)
		}
	}
	after.Before = &before
	return after, err
}

func (n *Node) check(ctx context.Context) (_ Findings, unsound routing.Records, _ error) {
	copies, err := n.keeper.Inspect(ctx)
	if err != nil {
		return Findings{}, nil, err
	}
	names := func(shards routing.Records) []string {
		return spellAll(shards, func(shard *routing.Record) string { return shard.Range.Start.String() })
	}
	found := Findings{
		Shards: copies.Shards, Unreachable: names(copies.Unreachable), Damaged: names(copies.Damaged), Differing: names(copies.Differing),
		Lacking: names(copies.Lacking), UnderReplicated: len(copies.Reduced), SilentPeers: spell(copies.Silent), Examples: []string{},
	}
	if len(copies.Unreachable)+len(copies.Damaged) == 0 {
		indexes, err := n.auditor.Compare(ctx, false)
		if err != nil && !errors.Is(err, ErrUnavailable) {
			return Findings{}, nil, err
		}
		if err == nil {
			found.IndexesCompared, found.Quads, found.Mismatches, found.Examples = true, indexes.Quads, indexes.Mismatches, spell(indexes.Examples)
		}
	}
	return found, slices.Concat(copies.Damaged, copies.Differing), nil
}
