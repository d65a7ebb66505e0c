// Package idset hashes and numbers tuples of term IDs, for joins, groups and
// DISTINCT. Its tables hold no pointers, and allocate only to grow.
package idset

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// The ID of a number is its digits. Without secret seeds, data could be made to collide.
var highSeed, lowSeed = rand.Uint64(), rand.Uint64()

// Mix adds an ID to the hash of a tuple, which starts at 0.
func Mix(hash uint64, id keyspace.ID) uint64 {
	const golden = 0x9e3779b97f4a7c15
	high, low := id.Halves()
	high, low = bits.Mul64(high^highSeed, low^lowSeed^hash)
	return (high ^ low) * golden
}

// A Set numbers distinct keys from 0, in the order of their arrival. All keys
// of one set have the same length. The zero Set is empty.
type Set struct {
	keys []keyspace.ID
	// A cell is 0, or the top half of a key's hash and then its number plus 1. It
	// lies at or after the place that the top bits name, so growing reads no key.
	cells        []uint64
	shift        uint8
	count, width int
}

const (
	numberBits = 32
	numberMask = 1<<numberBits - 1
	firstCells = 8
)

// KeySize is about the most bytes that a Set takes for each key of a length.
func KeySize(length int) int { return 32 + 2*length*keyspace.IDSize }

// Len returns the number of keys.
func (s *Set) Len() int { return s.count }

// Size returns the bytes that s holds.
func (s *Set) Size() int { return 8*cap(s.cells) + keyspace.IDSize*cap(s.keys) }

// Key returns the key that has a number. The caller must not change it.
func (s *Set) Key(number int) []keyspace.ID { return slices.Clip(s.keys[number*s.width:][:s.width]) }

// Clear forgets the keys, and keeps the memory.
func (s *Set) Clear() {
	if s.count > len(s.cells)/8 {
		clear(s.cells)
	} else {
		s.cells = nil // or a set that was once large would make each Clear slow
	}
	s.keys, s.count = s.keys[:0], 0
}

// Reserve makes room for more keys of a length.
func (s *Set) Reserve(keys, length int) {
	if size := 1 << bits.Len(uint(2*(s.count+keys)-1)); keys > 0 && size > len(s.cells) {
		s.resize(max(firstCells, size))
	}
	s.keys = slices.Grow(s.keys, keys*length)
}

// FindAll is Find for many keys of one ID each. It appends their numbers, or -1.
// In a large set each step misses the processor's cache, so all keys take it before any takes the next.
func (s *Set) FindAll(numbers []int32, keys []keyspace.ID) []int32 {
	const atOnce = 64
	var cells [atOnce]uint64
	var found [atOnce]keyspace.ID
	for some := range slices.Chunk(keys, atOnce) {
		for i := 0; i < len(some) && s.count > 0; i++ {
			cells[i] = s.cells[Mix(0, some[i])>>(s.shift&63)]
		}
		for i := 0; i < len(some) && s.count > 0; i++ {
			found[i] = s.keys[max(cells[i]&numberMask, 1)-1]
		}
		for i := range some {
			number := int(cells[i]&numberMask) - 1
			if number >= 0 && found[i] != some[i] {
				_, _, number = s.search(some[i : i+1])
			}
			numbers = append(numbers, int32(number))
		}
	}
	return numbers
}

// Find returns the number of a key, if it has one.
func (s *Set) Find(key ...keyspace.ID) (number int, found bool) {
	if s.count == 0 {
		return 0, false
	}
	_, _, number = s.search(key)
	return number, number >= 0
}

// Add returns the number of a key, which may be a new one.
func (s *Set) Add(key ...keyspace.ID) (number int, isNew bool) {
	if 2*s.count >= len(s.cells) {
		s.resize(max(firstCells, 2*len(s.cells)))
	}
	place, mark, number := s.search(key)
	if number >= 0 {
		return number, false
	}
	if len(s.keys)+len(key) > cap(s.keys) {
		s.keys = slices.Grow(s.keys, max(len(key), len(s.keys)))
	}
	s.count++
	s.cells[place], s.keys, s.width = mark|uint64(s.count), append(s.keys, key...), len(key)
	return s.count - 1, true
}

// search returns the number of a key, or -1 and the cell that it would take.
func (s *Set) search(key []keyspace.ID) (place, mark uint64, number int) {
	for _, id := range key {
		mark = Mix(mark, id)
	}
	mark &^= numberMask
	for place = mark >> (s.shift & 63); ; place = (place + 1) & uint64(len(s.cells)-1) {
		cell := s.cells[place]
		if cell == 0 {
			return place, mark, -1
		}
		if number = int(cell&numberMask) - 1; cell&^numberMask == mark && slices.Equal(s.keys[number*len(key):][:len(key)], key) {
			return place, mark, number
		}
	}
}

func (s *Set) resize(size int) {
	cells := make([]uint64, size)
	s.shift = uint8(bits.LeadingZeros64(uint64(len(cells) - 1)))
	for _, cell := range s.cells {
		if cell == 0 {
			continue
		}
		place := cell >> s.shift
		for cells[place] != 0 {
			place = (place + 1) & uint64(len(cells)-1)
		}
		cells[place] = cell
	}
	s.cells = cells
}
