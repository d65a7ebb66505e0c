package routing

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
)

// staying returns the holders whose state passes a test, and that are not leaving the overlay.
func (r *Record) staying(test func(State) bool) []peer.ID {
	return slices.DeleteFunc(r.Peers(test), func(p peer.ID) bool { return r.Holder(p).IsDeparting() })
}

// Due returns the candidates that are among the closest peers but do not hold
// the shard. Holders that are overdue, or are leaving the overlay, take up no place.
func (r *Record) Due(candidates []peer.ID, replicas int, overdue ...peer.ID) []peer.ID {
	holds := func(p peer.ID) bool { return r.Holder(p).State.Present() }
	keepers := slices.DeleteFunc(r.staying(State.Present), func(p peer.ID) bool { return slices.Contains(overdue, p) })
	closest := r.byDistance(append(keepers, slices.DeleteFunc(slices.Clone(candidates), holds)...))
	return slices.DeleteFunc(closest[:min(len(closest), replicas)], holds)
}

// Successors returns the complete holders that make p's copy surplus, or nil if it is needed.
func (r *Record) Successors(p peer.ID, replicas int) []peer.ID {
	closest := r.staying(State.IsComplete)
	if !r.Holder(p).IsDeparting() {
		closest = append(closest, p)
	}
	if r.Holder(p).State.IsComplete() && !r.Holder(p).IsDeparting() && len(closest) <= replicas+1 {
		return nil // the usual case, which needs no distances
	}
	if closest = r.byDistance(closest); len(closest) < replicas || slices.Contains(closest[:replicas], p) {
		return nil
	}
	return closest[:replicas]
}

// AtRest reports whether no hand-over is under way.
func (r *Record) AtRest(replicas int) bool {
	moving := func(h Holder) bool { return h.State.Present() && (h.State != Complete || h.IsDeparting()) }
	return !slices.ContainsFunc(r.Holders, moving) && len(r.Peers(State.Present)) <= replicas
}
