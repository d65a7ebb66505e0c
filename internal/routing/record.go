// Package routing says which shard holds a key and which peers hold a shard,
// and divides work among those peers. It knows nothing of entries or queries.
//
// Kademlia says who should hold a shard, and two peers may get different
// answers. A [Record] says who does. Records need no consensus because they
// only grow: the cuts are a set, and for any key, its past and each holder's
// epoch and state only advance. Two peers that have seen the same records, in any order, have
// the same [Table].
package routing

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
)

// A State is how far a holder has come within one epoch.
type State uint8

// The states, in the order in which they replace each other. To return to an
// earlier one, a holder starts a new epoch.
const (
	Absent   State = iota // never a holder
	Joining               // takes writes, and is copying the range
	Complete              // takes writes, and answers
	Behind                // may have missed writes
	Leaving               // is passing the range on
	Replaced              // was away for too long; if it returns, it passes on what it has
	Gone                  // has dropped the range
)

// Active reports whether writes must include a holder in this state.
func (s State) Active() bool { return s == Joining || s == Complete }

// IsComplete reports whether a holder in this state answers.
func (s State) IsComplete() bool { return s == Complete }

// Present reports whether a holder in this state still counts as one.
func (s State) Present() bool { return s != Absent && s < Replaced }

// A Holder is one peer's part in a shard.
type Holder struct {
	_    struct{} `cbor:",toarray"`
	Peer peer.ID
	// Epoch counts the times that the peer has begun to copy the range.
	Epoch uint32
	State State
	// Farewells counts the times that the peer has begun to leave the overlay, or has taken that back.
	Farewells uint32
	// Horizon is the latest of the shard at which the peer was complete. It has nothing that was deleted before.
	Horizon uint64
}

// IsDeparting reports whether the holder keeps the shard only until another has it.
func (h Holder) IsDeparting() bool { return h.Farewells%2 == 1 }

func (h Holder) merge(other Holder) Holder {
	farewells, horizon := max(h.Farewells, other.Farewells), max(h.Horizon, other.Horizon)
	if cmp.Or(cmp.Compare(other.Epoch, h.Epoch), cmp.Compare(other.State, h.State)) > 0 {
		h = other
	}
	h.Farewells, h.Horizon = farewells, horizon
	return h
}

// A Record is what one peer knows of a shard. It does not change once made.
// The shard is named by the start of its range; the end may be out of date.
type Record struct {
	_       struct{} `cbor:",toarray"`
	Range   keyspace.Range
	Holders []Holder // sorted by peer
	// Cuts are the names of the shards that were cut from this one, sorted.
	// They lead from the first shard of an index to any key in few steps.
	Cuts []keyspace.Key
	Past
}

// A Past is what has happened to a shard's entries. The parts of a cut inherit it.
type Past struct {
	// Horizon is the stamp below which tombstones may have been collected.
	Horizon uint64
	// Losses counts the times that entries may have been lost, and Refills how many of those have been made good.
	Losses, Refills uint32
	// Catalog is empty outside the predicate and gram indexes.
	Catalog qgram.Catalog
}

// MayLack reports whether entries may be missing from every copy.
func (p Past) MayLack() bool { return p.Losses > p.Refills }

// Holder returns a peer's entry, in state Absent if it has none.
func (r *Record) Holder(p peer.ID) Holder {
	for _, holder := range r.Holders {
		if holder.Peer == p {
			return holder
		}
	}
	return Holder{Peer: p}
}

// Peers returns the holders whose state passes a test.
func (r *Record) Peers(test func(State) bool) []peer.ID {
	var peers []peer.ID
	for _, holder := range r.Holders {
		if test(holder.State) {
			peers = append(peers, holder.Peer)
		}
	}
	return peers
}

// Complete returns the holders that answer, the closest to the shard's name first.
func (r *Record) Complete() []peer.ID {
	return r.byDistance(r.Peers(State.IsComplete))
}

func (r *Record) byDistance(peers []peer.ID) []peer.ID {
	return dht.ByDistance(string(r.Range.Start), peers)
}

// With returns the record with a peer moved on to a state. Joining starts a new epoch.
func (r *Record) With(p peer.ID, state State) *Record {
	holder := r.Holder(p)
	if holder.State = state; state == Joining {
		holder.Epoch++
	} else if state == Complete {
		holder.Horizon = r.Horizon
	}
	return r.mergeHolders([]Holder{holder})
}

// WithDeparting returns the record with a holder's word on whether it is leaving the overlay.
func (r *Record) WithDeparting(p peer.ID, isDeparting bool) *Record {
	holder := r.Holder(p)
	if holder.IsDeparting() != isDeparting {
		holder.Farewells++
	}
	return r.mergeHolders([]Holder{holder})
}

// WithHorizon returns the record with its horizon raised, which all complete holders must have agreed to.
func (r *Record) WithHorizon(horizon uint64) *Record {
	raised := r.mergePast(Past{Horizon: horizon})
	for _, p := range r.Peers(State.IsComplete) {
		raised = raised.With(p, Complete)
	}
	return raised
}

// WithLoss returns the record of a shard that may lack entries, until [Record.WithRefill].
func (r *Record) WithLoss() *Record { return r.mergePast(Past{Losses: r.Losses + 1}) }

// WithRefill returns the record with the losses that it knows of made good.
func (r *Record) WithRefill() *Record { return r.mergePast(Past{Refills: r.Losses}) }

// mergePast returns r itself if the past brings nothing new.
func (r *Record) mergePast(past Past) *Record {
	merged := *r
	merged.Past = Past{max(r.Horizon, past.Horizon), max(r.Losses, past.Losses), max(r.Refills, past.Refills), r.Catalog.Merge(past.Catalog)}
	if merged.Past == r.Past {
		return r
	}
	return &merged
}

// Includes reports whether a write made by r reaches every active holder of
// other, in its current epoch. This is the fence: a holder refuses a write
// that does not include all whom it knows of.
func (r *Record) Includes(other *Record) bool {
	return !slices.ContainsFunc(other.Holders, func(theirs Holder) bool {
		mine := r.Holder(theirs.Peer)
		return theirs.State.Active() && (mine.Epoch != theirs.Epoch || !mine.State.Active())
	})
}

// Equal reports whether two records say the same.
func (r *Record) Equal(other *Record) bool {
	return r.Range == other.Range && r.Past == other.Past && slices.Equal(r.Holders, other.Holders) && slices.Equal(r.Cuts, other.Cuts)
}

// mergeHolders returns r itself if the holders bring nothing new.
func (r *Record) mergeHolders(holders []Holder) *Record {
	merged := r
	for _, holder := range holders {
		known := merged.Holder(holder.Peer)
		if holder = known.merge(holder); holder == known {
			continue
		}
		if merged == r {
			merged = new(*r)
			merged.Holders = slices.Clone(r.Holders)
		}
		if at, found := slices.BinarySearchFunc(merged.Holders, holder, byPeer); found {
			merged.Holders[at] = holder
		} else {
			merged.Holders = slices.Insert(merged.Holders, at, holder)
		}
	}
	return merged
}

func byPeer(a, b Holder) int { return cmp.Compare(a.Peer, b.Peer) }

// mergeCuts returns r itself if the cuts bring nothing new.
func (r *Record) mergeCuts(cuts ...keyspace.Key) *Record {
	all := slices.Concat(r.Cuts, cuts)
	slices.Sort(all)
	if all = slices.Compact(all); len(all) == len(r.Cuts) {
		return r
	}
	return &Record{Range: r.Range, Holders: r.Holders, Cuts: all, Past: r.Past}
}

// Records is a list of records, as peers send it.
type Records []*Record

// Ranges returns the range of each record.
func (records Records) Ranges() []keyspace.Range {
	ranges := make([]keyspace.Range, len(records))
	for i, record := range records {
		ranges[i] = record.Range
	}
	return ranges
}

// Check refuses records that no peer could have made.
func (records Records) Check() error {
	var checked qgram.Catalog
	for _, r := range records {
		if r == nil || !r.Range.Valid() || !validCut(r.Range.Start) || r.Range.End != r.Range.Start.Index().Range().End && !validCut(r.Range.End) {
			return errors.New("a holder record has no valid range")
		}
		if slices.ContainsFunc(r.Holders, func(h Holder) bool { return h.Peer == "" || h.Epoch == 0 || h.State == Absent || h.State > Gone }) {
			return errors.New("a holder record has an invalid holder")
		}
		if slices.ContainsFunc(r.Cuts, func(cut keyspace.Key) bool { return !validCut(cut) }) {
			return errors.New("a holder record has an invalid cut")
		}
		if r.Horizon > math.MaxInt64/2 {
			return errors.New("a holder record has an invalid horizon")
		}
		if r.Catalog != checked {
			if err := r.Catalog.Check(); err != nil {
				return err
			}
			checked = r.Catalog
		}
	}
	return nil
}
