package expr

import (
	"cmp"
	"math"
	"strings"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A SortKey is a term's place in the order of ORDER BY. The zero SortKey is that
// of an unbound variable.
//
// The order refines [keyspace.OrderOf], so a scan of the predicate index meets
// terms in sort order except where their Order is the same.
type SortKey struct {
	order uint64
	term  triples.Term
}

// NewSortKey returns the key of t.
func NewSortKey(t triples.Term) SortKey { return SortKey{keyspace.OrderOf(t), t} }

// Term returns the one that the key was made of.
func (a SortKey) Term() triples.Term { return a.term }

// Order returns that of the term, without parsing it again.
func (a SortKey) Order() uint64 { return a.order }

// Compare is a total preorder: unbound, blank nodes, IRIs, numbers, dates and
// dateTimes, strings, booleans, literals without a value, times and parts of
// dates, durations. It agrees with the operator < wherever that is true, and
// returns 0 for terms of the same value, such as 1 and 1.0.
func (a SortKey) Compare(b SortKey) int {
	if a.order != b.order || a.term == b.term {
		return cmp.Compare(a.order, b.order)
	}
	if a.term.Kind() != triples.KindLiteral {
		return cmp.Or(cmp.Compare(a.term.Kind(), b.term.Kind()), strings.Compare(a.term.Value(), b.term.Value()))
	}
	return compareWithinClass(valueOf(a.term), valueOf(b.term))
}

// compareWithinClass orders two literals that have the same Order.
func compareWithinClass(a, b value) int {
	switch {
	case a.family() != b.family():
		return cmp.Compare(a.family(), b.family())
	case a.kind == kindNumber && !a.number.IsNaN():
		return a.number.CompareTotal(b.number)
	case a.kind == kindInstant:
		return a.instant.Compare(b.instant)
	case a.kind == kindDuration:
		return a.duration().Compare(b.duration())
	case a.isText():
		return cmp.Or(strings.Compare(a.text, b.text), strings.Compare(a.term.Language(), b.term.Language()))
	case a.kind == kindBoolean:
		return 0 // true and false differ in their Order
	default:
		return cmp.Or(strings.Compare(a.term.Datatype(), b.term.Datatype()), strings.Compare(a.text, b.text))
	}
}

// family tells apart the values that Order leaves among the other literals.
func (v value) family() int {
	switch {
	case v.kind == kindDuration:
		return math.MaxInt
	case v.kind == kindInstant && v.calendar != xsd.KindDateTime && v.calendar != xsd.KindDate:
		return int(v.calendar)
	default:
		return 0
	}
}
