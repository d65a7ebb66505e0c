package skyline

import (
	"cmp"
	"math"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// As [keyspace.OrderOf] lays them out: a class in the top bits, and four ordered ones after that of resources.
const (
	classShift                = 61
	withinClass               = 1<<classShift - 1
	firstOrdered, lastOrdered = 1, 4
)

// Class returns the lowest and highest Order of the class that an Order lies
// in, and whether the terms of that class are comparable with each other.
func Class(order uint64) (low, high uint64, ordered bool) {
	class := order >> classShift
	return order &^ withinClass, order | withinClass, firstOrdered <= class && class <= lastOrdered
}

// A coordinate is a term's place on a line that runs through all classes, and in each from better to worse.
type coordinate struct {
	// rank decides wherever it differs.
	rank              uint64
	key               expr.SortKey
	ordered, maximize bool
}

const unbound = math.MaxUint64

func (a *coordinate) compare(b *coordinate) int {
	switch {
	case a.rank != b.rank:
		return cmp.Compare(a.rank, b.rank)
	case !a.ordered:
		return strings.Compare(keyspace.Encoded(a.key.Term()), keyspace.Encoded(b.key.Term()))
	case a.maximize:
		return b.key.Compare(a.key)
	}
	return a.key.Compare(b.key)
}

// A position has a coordinate for each dimension.
type position []coordinate

func (p position) set(point []triples.Term, maximize []bool) {
	for i := range p {
		c := coordinate{key: expr.NewSortKey(point[i]), maximize: maximize[i]}
		c.rank = c.key.Order()
		_, _, c.ordered = Class(c.rank)
		if point[i].IsZero() {
			c.rank = unbound
		} else if c.maximize {
			c.rank ^= withinClass
		}
		p[i] = c
	}
}

// compareFrom is a total order, in which one dimension counts first.
func (p position) compareFrom(axis int, q position) int {
	for range p {
		if order := p[axis].compare(&q[axis]); order != 0 {
			return order
		}
		axis = (axis + 1) % len(p)
	}
	return 0
}

func (p position) equals(q position) bool { return p.compareFrom(0, q) == 0 }

// covers reports whether p is better than q, or equal, in every dimension.
func (p position) covers(q position) bool { return mayCover(p, p, q, q) }

// mayCover reports whether a position between low and high could cover one between otherLow and otherHigh.
func mayCover(low, high, otherLow, otherHigh position) bool {
	for i := range low {
		if low[i].rank > otherHigh[i].rank {
			return false
		}
	}
	for i := range low {
		if otherHigh[i].rank == unbound {
			continue
		}
		if low[i].rank == otherHigh[i].rank && low[i].compare(&otherHigh[i]) > 0 {
			return false
		}
		// A term comes before many that it does not beat: those of later classes, and of its own if that has no order.
		last, first := &high[i], &otherLow[i]
		if last.ordered && last.rank|withinClass < first.rank || !last.ordered && last.compare(first) < 0 {
			return false
		}
	}
	return true
}

// A box has the lowest and highest coordinates of some positions. The zero box is empty.
type box struct{ low, high position }

func (b *box) include(low, high position) {
	if len(b.low) == 0 {
		b.low, b.high = append(b.low, low...), append(b.high, high...)
		return
	}
	for i := range low {
		if low[i].compare(&b.low[i]) < 0 {
			b.low[i] = low[i]
		}
		if high[i].compare(&b.high[i]) > 0 {
			b.high[i] = high[i]
		}
	}
}

func (b *box) empty() { b.low, b.high = b.low[:0], b.high[:0] }
