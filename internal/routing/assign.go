package routing

import (
	"slices"
	"sort"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Share is the part of some reads that falls to one peer.
type Share struct {
	// Peer is empty for the reads that have no usable holder.
	Peer peer.ID
	// Ranges are the keys that the peer answers for, and no other does.
	Ranges Ranges
	// Probes are the places of the probes that reach into Ranges.
	Probes []int
}

// Ranges are sorted and do not overlap.
type Ranges []keyspace.Range

// Probes are the ranges that a step wants to read, sorted and apart. Many fall in
// one shard, so they are made only as they are looked at.
type Probes interface {
	Len() int
	At(place int) keyspace.Range
}

// Len returns the number of ranges.
func (ranges Ranges) Len() int { return len(ranges) }

// At returns one of them.
func (ranges Ranges) At(place int) keyspace.Range { return ranges[place] }

// Overlapping returns those of the ranges that overlap r.
func (ranges Ranges) Overlapping(r keyspace.Range) Ranges {
	first := sort.Search(len(ranges), func(i int) bool { return ranges[i].End > r.Start })
	end := first
	for end < len(ranges) && ranges[end].Start < r.End {
		end++
	}
	return ranges[first:end]
}

// Joined returns the ranges with those that touch made one.
func (ranges Ranges) Joined() (joined Ranges) {
	for _, r := range ranges {
		if last := len(joined) - 1; last >= 0 && joined[last].End == r.Start {
			joined[last].End = r.End
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}

// From returns the parts of the ranges that begin at a key or later.
func (ranges Ranges) From(key keyspace.Key) Ranges {
	rest := slices.Clone(ranges[sort.Search(len(ranges), func(i int) bool { return ranges[i].End > key }):])
	if len(rest) > 0 {
		rest[0].Start = max(rest[0].Start, key)
	}
	return rest
}

// Before returns the parts of the ranges that lie before a key.
func (ranges Ranges) Before(key keyspace.Key) Ranges {
	first := slices.Clone(ranges[:sort.Search(len(ranges), func(i int) bool { return ranges[i].Start >= key })])
	if last := len(first) - 1; last >= 0 {
		first[last].End = min(first[last].End, key)
	}
	return first
}

// Valid reports whether the ranges are sorted, apart, and each within an index.
func (ranges Ranges) Valid() bool {
	for i, r := range ranges {
		if !r.Valid() || i > 0 && ranges[i-1].End > r.Start {
			return false
		}
	}
	return true
}

// A Choice says whom a peer would rather ask.
type Choice struct {
	// Self is preferred to any other holder.
	Self peer.ID
	// Excluded peers, other than Self, are never chosen.
	Excluded []peer.ID
	// Silent peers are chosen only if there is no other.
	Silent func(peer.ID) bool
	// Turn spreads different askers over the holders of a shard.
	Turn uint64
}

// Assign divides probes among complete holders. It considers only keys within the
// given ranges, and gives each shard to one peer. Shares come in the order of their first keys.
func (t *Table) Assign(probes Probes, within Ranges, choice Choice) []*Share {
	var shares []*Share
	byPeer := map[peer.ID]*Share{}
	var shard *Record
	var share *Share
	for place := 0; place < probes.Len(); place++ {
		probe := probes.At(place)
		for _, bounds := range within.Overlapping(probe) {
			for _, record := range t.Overlapping(probe.Intersect(bounds)) {
				if record != shard {
					holder := choice.holder(record, byPeer)
					if shard, share = record, byPeer[holder]; share == nil {
						share = &Share{Peer: holder}
						shares, byPeer[holder] = append(shares, share), share
					}
				}
				keys := record.Range.Intersect(bounds)
				share.Ranges, share.Probes = appendNew(share.Ranges, keys), appendNew(share.Probes, place)
				for last := lastBefore(probes, place, keys.End); place < last; {
					place++
					share.Probes = append(share.Probes, place)
				}
			}
		}
	}
	return shares
}

// lastBefore returns the last probe after a place that ends by a key, or that place.
func lastBefore(probes Probes, place int, end keyspace.Key) int {
	step := 1
	for ; place+step < probes.Len() && probes.At(place+step).End <= end; step *= 2 {
		place += step
	}
	return place + sort.Search(min(step, probes.Len()-place)-1, func(i int) bool { return probes.At(place+1+i).End > end })
}

func appendNew[List ~[]Item, Item comparable](list List, item Item) List {
	if len(list) > 0 && list[len(list)-1] == item {
		return list
	}
	return append(list, item)
}

// holder prefers a peer that already has a share, which saves a message.
func (c Choice) holder(record *Record, chosen map[peer.ID]*Share) peer.ID {
	if record.Holder(c.Self).State == Complete {
		return c.Self
	}
	holders := slices.DeleteFunc(record.Complete(), func(p peer.ID) bool { return slices.Contains(c.Excluded, p) })
	if responsive := slices.DeleteFunc(slices.Clone(holders), c.Silent); len(responsive) > 0 {
		holders = responsive
	}
	if len(holders) == 0 {
		return ""
	}
	for _, holder := range holders {
		if chosen[holder] != nil {
			return holder
		}
	}
	return holders[c.Turn%uint64(len(holders))]
}

// Group deals shares out to at most a number of groups, the branches of a tree.
func Group(shares []*Share, most int) [][]*Share {
	groups := make([][]*Share, min(len(shares), most))
	for i, share := range shares {
		groups[i%most] = append(groups[i%most], share)
	}
	return groups
}

// Chain joins shares into one for the first of their peers, which does its own
// part and passes on the rest. That is sequential routing, or a branch of a tree.
func Chain(shares []*Share) *Share {
	if len(shares) == 1 {
		return shares[0]
	}
	chain := &Share{Peer: shares[0].Peer}
	for _, share := range shares {
		chain.Ranges, chain.Probes = append(chain.Ranges, share.Ranges...), append(chain.Probes, share.Probes...)
	}
	slices.SortFunc(chain.Ranges, byStart)
	slices.Sort(chain.Probes)
	chain.Probes = slices.Compact(chain.Probes)
	return chain
}
