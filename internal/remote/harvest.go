package remote

import (
	"hash/maphash"
	"slices"

	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// About what a row takes with its entry in a set, and a term besides its text.
const rowBytes, termBytes = 48, 24

func sizeOf(row []triples.Term) int {
	size := rowBytes
	for _, term := range row {
		size += termBytes + len(term.Value())
	}
	return size
}

// A rowSet keeps rows in the order in which they were added.
type rowSet struct {
	rows   [][]triples.Term
	places map[uint64]int // by hash, or the next free number after it
}

func (s *rowSet) find(row []triples.Term) (hash uint64, isFound bool) {
	for _, term := range row {
		hash = hash*hashFactor + maphash.Comparable(hashSeed, term)
	}
	for ; ; hash++ {
		if i, ok := s.places[hash]; !ok || slices.Equal(s.rows[i], row) {
			return hash, ok
		}
	}
}

// add reports whether row is new.
func (s *rowSet) add(row []triples.Term) bool {
	hash, isFound := s.find(row)
	if isFound {
		return false
	}
	if s.places == nil {
		s.places = map[uint64]int{}
	}
	s.places[hash], s.rows = len(s.rows), append(s.rows, row)
	return true
}

// A harvest has rows that are not yet known to be all.
type harvest struct {
	rowSet
	endpoint   *Endpoint
	isDistinct bool
	memory     *spill.Claim // may be nil
	claimed    int

	withBlanks int
	lastBlank  int64 // the last response that had one
}

func (h *harvest) keep(row []triples.Term, response int64) error {
	if !h.isDistinct {
		h.rows = append(h.rows, row)
	} else if !h.add(row) {
		return nil
	}
	if response != h.lastBlank && slices.ContainsFunc(row, IsBlank) {
		h.withBlanks, h.lastBlank = h.withBlanks+1, response
	}
	if h.memory == nil {
		return nil
	}
	size := sizeOf(row)
	h.claimed += size
	if err := h.memory.Need(size); err != nil {
		return h.endpoint.failBecause(err)
	}
	return nil
}

func (h *harvest) discard() {
	if h.memory != nil {
		h.memory.Free(h.claimed)
	}
	*h = harvest{endpoint: h.endpoint, isDistinct: h.isDistinct, memory: h.memory}
}
