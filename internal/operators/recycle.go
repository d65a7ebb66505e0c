package operators

import (
	"math/bits"
	"sync"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A stock keeps the columns of batches that have been used, by the logarithm of
// their capacity. New ones would have to be cleared, paged in and collected.
type stock[Value keyspace.ID | triples.Term] [bits.UintSize]sync.Pool

var (
	idStock   stock[keyspace.ID]
	termStock stock[triples.Term]
)

// minStocked values are worth it.
const minStocked = 256

// grow makes room for more values in a list that nothing else refers to.
func (s *stock[Value]) grow(list []Value, more int) []Value {
	if len(list)+more <= cap(list) {
		return list
	}
	class := bits.Len(uint(len(list) + more - 1))
	larger, _ := s[class].Get().([]Value)
	if larger == nil {
		larger = make([]Value, 0, 1<<class)
	}
	larger = append(larger, list...)
	s.put(list)
	return larger
}

func (s *stock[Value]) put(list []Value) {
	if cap(list) < minStocked {
		return
	}
	if terms, areTerms := any(list).([]triples.Term); areTerms {
		clear(terms) // which may keep whole blocks alive
	}
	s[bits.Len(uint(cap(list)))-1].Put(list[:0]) //nolint:staticcheck // the header is little beside the list
}

// lend comes before another goroutine gets the batch. A borrower that lends it on must not write, since the owner may be reading.
func (b *batch) lend() {
	if !b.isLent {
		b.isLent = true
	}
}

// recycle ends a batch, unless another goroutine may have it.
func (b *batch) recycle() {
	if b.isLent {
		return
	}
	for _, c := range b.columns {
		idStock.put(c.ids)
		termStock.put(c.terms)
	}
	*b = batch{}
}
