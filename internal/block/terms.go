package block

import (
	"hash/maphash"
	"unsafe"
)

// A termSet numbers distinct terms, and keeps their text in one piece.
type termSet struct {
	text []byte // only appended to, until reset
	ends []int
	// table is open-addressed. A cell has half of a term's hash above its number plus one.
	table []uint64
}

var termSeed = maphash.MakeSeed()

func (s *termSet) len() int { return len(s.ends) }

// term is valid until reset.
func (s *termSet) term(number uint32) string {
	start := 0
	if number > 0 {
		start = s.ends[number-1]
	}
	text := s.text[start:s.ends[number]]
	return unsafe.String(unsafe.SliceData(text), len(text))
}

// number adds a term if it is new.
func (s *termSet) number(term string) uint32 {
	if 2*s.len() >= len(s.table) {
		s.grow()
	}
	hash, mask := maphash.String(termSeed, term)>>32, uint64(len(s.table)-1)
	place := hash & mask
	for ; s.table[place] != 0; place = (place + 1) & mask {
		if cell := s.table[place]; cell>>32 == hash && s.term(uint32(cell)-1) == term {
			return uint32(cell) - 1
		}
	}
	s.text = append(doubled(s.text, len(term)), term...)
	s.ends = append(doubled(s.ends, 1), len(s.text))
	s.table[place] = hash<<32 | uint64(s.len())
	return uint32(s.len() - 1)
}

func (s *termSet) grow() {
	old := s.table
	s.table = make([]uint64, max(2*len(old), 16))
	mask := uint64(len(s.table) - 1)
	for _, cell := range old {
		if cell != 0 {
			place := cell >> 32 & mask
			for s.table[place] != 0 {
				place = (place + 1) & mask
			}
			s.table[place] = cell
		}
	}
}

func (s *termSet) reset() {
	s.text, s.ends = s.text[:0], s.ends[:0]
	clear(s.table)
}

// doubled makes room for more elements. Append's smaller steps would copy a long slice five times over.
func doubled[T any](list []T, more int) []T {
	if len(list)+more <= cap(list) {
		return list
	}
	return append(make([]T, 0, 2*len(list)+more), list...)
}
