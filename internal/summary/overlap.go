package summary

import (
	"cmp"
	"slices"
)

// leastEvidence is how many triples of a sample must all be found elsewhere before the rest is
// presumed to be there too. A set of which 2% are new passes that in fewer than one of 170 cases.
const leastEvidence = 256

// An overlap compares one predicate of a source with that of the sources ranked before it.
type overlap struct {
	Predicate
	// others are the sketches that meet this one, those of the furthest reach first.
	others []Sketch

	added       float64
	isDuplicate bool
}

func newOverlap(p Predicate) *overlap { return &overlap{Predicate: p, added: float64(p.Triples)} }

func (o *overlap) compareWith(other Sketch) {
	if o.isDuplicate || !o.Sketch.meets(other) {
		return
	}
	o.others = append(o.others, other)
	slices.SortStableFunc(o.others, func(a, b Sketch) int { return cmp.Compare(b.reach(), a.reach()) })
	withBlanks := o.Triples - o.Sketch.Size
	if o.added = float64(withBlanks); o.isCovered() {
		o.isDuplicate = withBlanks == 0
	} else {
		o.added += o.newShare() * float64(o.Sketch.Size)
	}
}

// isCovered reports whether the others have the whole set, either provably or by enough evidence.
func (o *overlap) isCovered() bool {
	own, room := o.Sketch, 0
	for _, other := range o.others {
		if own.equals(other) {
			return true
		}
		room += other.Size
	}
	found := slices.IndexFunc(own.Minima, func(hash uint64) bool {
		return !slices.ContainsFunc(o.others, func(other Sketch) bool { return other.has(hash) })
	})
	switch {
	case found < 0 && own.isWhole():
		return true
	case room < own.Size, room == own.Size && !o.isSumOfOthers():
		return false
	case found < 0:
		return true
	}
	// A triple that was not found is new for certain, unless it lies beyond the reach of some sketch.
	return found >= leastEvidence && own.Minima[found] > o.others[len(o.others)-1].reach()
}

func (o *overlap) isSumOfOthers() bool {
	var sum uint64
	for _, other := range o.others {
		sum += other.Digest
	}
	return sum == o.Sketch.Digest
}

// newShare estimates the share of the set that none of the others has. Each of them takes its part
// of what those before it have left, judged by the part of the sample that lies within its reach.
func (o *overlap) newShare() float64 {
	share, left, isExact := 1.0, slices.Clone(o.Sketch.Minima), o.Sketch.isWhole()
	for _, other := range o.others {
		for reach := other.reach(); len(left) > 0 && left[len(left)-1] > reach; {
			left, isExact = left[:len(left)-1], false
		}
		tried := len(left)
		left = slices.DeleteFunc(left, other.has)
		found := tried - len(left)
		if !isExact {
			tried++ // so that a few lucky finds do not explain all of a set
		}
		if found > 0 {
			share *= 1 - float64(found)/float64(tried)
		}
	}
	return share
}
