// Package lease lets a holder know that no write has skipped it. It knows
// holder records, and nothing of entries.
//
// A holder that hears from none of its co-holders cannot tell whether they are
// dead, or are taking writes without it. So each peer names a panel of other
// peers as its witnesses. Whoever wants to go on without the peer first leaves a
// notice with most of them, and waits until the leases that they have given it
// have run out (revoke.go). The peer renews its lease with enough of them to meet
// any such majority, and each renewal hands it the notices (renew.go). So a peer
// that holds a lease knows of every write that has skipped it.
//
// Only the peer itself changes its panel, so that needs no consensus. It tells
// the old witnesses, who send on anyone who comes with the old panel.
package lease

import (
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
)

// panelSize is large because a dead peer cannot replace its witnesses, and
// most of them must outlive it until its shards are repaired.
const panelSize = 12

// A Panel is the witnesses of one peer. It does not change once made.
type Panel struct {
	_ struct{} `cbor:",toarray"`
	// Version grows with each change and each start.
	Version uint64
	// Run names the start. It tells a peer from an old copy of its folder.
	Run       uint64
	Witnesses []peer.ID // sorted
}

// Check refuses a panel that no peer could have made.
func (p *Panel) Check() error {
	if p != nil && (len(p.Witnesses) > panelSize || !slices.IsSorted(p.Witnesses) || len(slices.Compact(slices.Clone(p.Witnesses))) < len(p.Witnesses)) {
		return errors.New("the panel of witnesses is not valid")
	}
	return nil
}

// toRenew of so many witnesses give a lease. With the peer, they are half of all.
func toRenew(witnesses int) int { return min(witnesses, max(1, witnesses/2)) }

// toRevoke of so many witnesses include one of any that give a lease.
func toRevoke(witnesses int) int { return witnesses - toRenew(witnesses) + 1 }

// toAskEachRound of so many witnesses, by turns, give a lease in any two rounds even if one fails.
func toAskEachRound(witnesses int) int { return max(2, (witnesses+2)/3) }

// isOutgrown reports whether most of a full panel are no longer among the nearest peers. Were
// it kept then, the oldest peers of an overlay would be the witnesses of ever more.
func isOutgrown(witnesses, nearest []peer.ID) bool {
	far := slices.DeleteFunc(slices.Clone(witnesses), func(p peer.ID) bool { return slices.Contains(nearest, p) })
	return len(nearest) == panelSize && len(far) > panelSize/2
}

// A standing is what a peer knows of another that might be its witness.
type standing int

const (
	answering standing = iota
	silent
	gone // for long, or for good
)

// choose keeps a panel's witnesses for as long as it can, and fills it up with candidates.
func choose(witnesses, candidates []peer.ID, standingOf func(peer.ID) standing) []peer.ID {
	var chosen []peer.ID
	add := func(peers []peer.ID, wanted standing) {
		for _, p := range peers {
			if len(chosen) < panelSize && !slices.Contains(chosen, p) && standingOf(p) == wanted {
				chosen = append(chosen, p)
			}
		}
	}
	add(witnesses, answering)
	add(candidates, answering)
	add(witnesses, silent)
	slices.Sort(chosen)
	return chosen
}
