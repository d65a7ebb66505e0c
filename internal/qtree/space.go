package qtree

import (
	"math/bits"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/triples"
)

// The axes. A term has the same coordinate on each, so any two can be joined.
const (
	subject = iota
	predicate
	object
)

// A span is an interval of an axis: the coordinates that start with some bits.
// It is written as those bits, a one, and then zeros. So two spans are either
// apart, or one holds the other.
type span uint32

const (
	pointBits      = 31
	wholeAxis span = 1 << pointBits

	// The first bit of a coordinate sets literals apart. The rest of its upper
	// half, the stem, is the same for all the hash IRIs and blank nodes of one
	// document, so that they merge with each other before they merge with others.
	literalBit span = 1 << 31
	stemMask   span = 0xffff0000
)

// pointOf returns a term's coordinate. The hashes are part of the format.
func pointOf(term triples.Term) span {
	value := term.Value()
	if term.Kind() == triples.KindLiteral {
		hash := xxhash.Sum64String(value) + 3*xxhash.Sum64String(term.Datatype()) + 5*xxhash.Sum64String(term.Language())
		return literalBit | span(hash) | 1
	}
	document, _, _ := strings.Cut(value, "#")
	return pointIn(document, value)
}

// pointOfBlank returns the coordinate of a document's nth blank node. Labels
// change from one reading to the next, but that loses no join: a blank node
// joins only within its document, and a summary has all of that or nothing.
func pointOfBlank(url string, n int) span { return pointIn(url, strconv.Itoa(n)) }

func pointIn(document, name string) span {
	return span(xxhash.Sum64String(document))&stemMask&^literalBit | span(xxhash.Sum64String(name))&^stemMask | 1
}

// width is the number of points in s, and also the bit that ends its prefix.
func (s span) width() span { return s & -s }

func (s span) low() span  { return s - (s.width() - 1) }
func (s span) high() span { return s + (s.width() - 1) }

func (s span) prefixBits() int { return pointBits - bits.TrailingZeros32(uint32(s)) }

// widened returns the span around s that has at most so long a prefix.
func (s span) widened(prefixBits int) span {
	if prefixBits >= s.prefixBits() {
		return s
	}
	width := wholeAxis >> max(prefixBits, 0)
	return s&^(width-1) | width
}

// A box has a span on each axis.
type box [3]span

// bounds is a bounding box, whose sides may be any intervals.
type bounds struct{ low, high [3]span }

func (b box) bounds() bounds {
	return bounds{
		low:  [3]span{b[0].low(), b[1].low(), b[2].low()},
		high: [3]span{b[0].high(), b[1].high(), b[2].high()},
	}
}

func (b bounds) overlaps(other bounds) bool {
	for axis := range b.low {
		if b.low[axis] > other.high[axis] || other.low[axis] > b.high[axis] {
			return false
		}
	}
	return true
}

func (b *bounds) include(other bounds) {
	for axis := range b.low {
		b.low[axis] = min(b.low[axis], other.low[axis])
		b.high[axis] = max(b.high[axis], other.high[axis])
	}
}
