package summary

import (
	"math"
	"slices"
)

// sampleSize is the most hashes that a sketch keeps.
const sampleSize = 512

// A Sketch stands for a set of triples by the lowest of their hashes. Those are a random sample
// of the set, and every source draws the same one. So up to its highest hash, a sketch tells
// for certain whether the set has a triple; beyond that it tells nothing.
type Sketch struct {
	// Size counts the set.
	Size int
	// Digest is the sum of all its hashes, and so tells equal sets from nearly equal ones.
	Digest uint64
	// Minima are in ascending order.
	Minima []uint64
}

// add takes a hash that is higher than all before.
func (s *Sketch) add(hash uint64) {
	s.Size++
	s.Digest += hash
	if len(s.Minima) < sampleSize {
		s.Minima = append(s.Minima, hash)
	}
}

func (s Sketch) isWhole() bool { return len(s.Minima) == s.Size }

// reach returns the highest hash that s can tell about.
func (s Sketch) reach() uint64 {
	if s.isWhole() {
		return math.MaxUint64
	}
	return s.Minima[len(s.Minima)-1]
}

func (s Sketch) has(hash uint64) bool {
	_, found := slices.BinarySearch(s.Minima, hash)
	return found
}

func (s Sketch) equals(other Sketch) bool { return s.Size == other.Size && s.Digest == other.Digest }

// meets reports whether the sets are known to have a triple in common.
func (s Sketch) meets(other Sketch) bool {
	for a, b := s.Minima, other.Minima; len(a) > 0 && len(b) > 0; {
		switch {
		case a[0] == b[0]:
			return true
		case a[0] < b[0]:
			a = a[1:]
		default:
			b = b[1:]
		}
	}
	return false
}
