package qtree

import (
	"iter"
	"math/bits"
)

type bitset []uint64

func newBitset(size int) bitset { return make(bitset, (size+63)/64) }

func (b bitset) add(i int)    { b[i/64] |= 1 << (i % 64) }
func (b bitset) remove(i int) { b[i/64] &^= 1 << (i % 64) }

func (b bitset) count() (n int) {
	for _, word := range b {
		n += bits.OnesCount64(word)
	}
	return n
}

// all numbers the members from 0, in order. The one in hand may be removed.
func (b bitset) all() iter.Seq2[int, int] {
	return func(yield func(nth, member int) bool) {
		nth := 0
		for i, word := range b {
			for ; word != 0; word &= word - 1 {
				if !yield(nth, i*64+bits.TrailingZeros64(word)) {
					return
				}
				nth++
			}
		}
	}
}
