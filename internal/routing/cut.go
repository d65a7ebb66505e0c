package routing

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// ChooseCuts divides the distinct, sorted keys of one shard into parts of at
// most limit keys. Each cut comes before those that fall in its two parts.
//
// A cut goes near the middle, where the leading term changes if there is such
// a place. Among those the one with the lowest hash wins, so peers that have
// nearly the same keys tend to choose the same. No cut is longer than
// [longestCut], even if a part then stays over the limit.
func ChooseCuts(keys []keyspace.Key, limit int) []keyspace.Key {
	if len(keys) <= max(limit, 1) {
		return nil
	}
	at := chooseCut(keys)
	if at == 0 {
		return nil
	}
	return slices.Concat([]keyspace.Key{separator(keys, at)}, ChooseCuts(keys[:at], limit), ChooseCuts(keys[at:], limit))
}

// chooseCut returns the place of the first key of the right part, or 0.
func chooseCut(keys []keyspace.Key) int {
	low, high := (len(keys)+2)/3, 2*len(keys)/3
	if at := lowestHash(keys, low, high, keyspace.LeadSize); at != 0 {
		return at
	}
	longest := longestCut(keys[0].Index())
	if at := lowestHash(keys, low, high, longest); at != 0 {
		return at
	}
	for ; low >= 1 || high < len(keys); low, high = low-1, high+1 {
		for _, at := range []int{low, high} {
			if at >= 1 && at < len(keys) && len(separator(keys, at)) <= longest {
				return at
			}
		}
	}
	return 0
}

// lowestHash picks among the places from low to high whose separator is short enough.
func lowestHash(keys []keyspace.Key, low, high, longest int) int {
	var best int
	var lowest uint64
	for at := low; at <= high; at++ {
		if cut := separator(keys, at); len(cut) <= longest {
			if hash := xxhash.Sum64String(string(cut)); best == 0 || hash < lowest {
				best, lowest = at, hash
			}
		}
	}
	return best
}

// separator returns the shortest prefix of keys[at] that sorts after the key before.
func separator(keys []keyspace.Key, at int) keyspace.Key {
	before, key := keys[at-1], keys[at]
	shared := 0
	for shared < len(before) && before[shared] == key[shared] {
		shared++
	}
	return key[:shared+1]
}

// longestCut keeps together what one peer must find whole: a subject, for a
// star, and one triple in all its graphs, so that a merge of graphs has it once.
func longestCut(index keyspace.Index) int {
	switch index {
	case keyspace.SubjectIndex:
		return keyspace.LeadSize
	case keyspace.PredicateIndex, keyspace.GramIndex:
		return keyspace.MaxKeySize - keyspace.IDSize
	case keyspace.ObjectIndex:
		return keyspace.LeadSize + 2*keyspace.IDSize
	default:
		return keyspace.MaxKeySize
	}
}

func validCut(key keyspace.Key) bool {
	return key.Index().Valid() && len(key) <= longestCut(key.Index())
}
