// Package interval does set arithmetic on the Orders of terms.
package interval

import (
	"math"
	"slices"
)

// A Span is the Orders from Low to High, both included.
type Span struct {
	_         struct{} `cbor:",toarray"`
	Low, High uint64
}

// A Set is spans in ascending order, with gaps between them. It does not change once it is made.
type Set []Span

// Of returns the Orders from low to high, which are none if low is greater.
func Of(low, high uint64) Set {
	if low > high {
		return nil
	}
	return Set{{Low: low, High: high}}
}

// All returns every Order.
func All() Set { return Of(0, math.MaxUint64) }

// Before returns the Orders that come before one, going up or down.
func Before(order uint64, descending bool) Set { return Through(order, !descending).Others() }

// Through is Before with the Order itself.
func Through(order uint64, descending bool) Set {
	if descending {
		return Of(order, math.MaxUint64)
	}
	return Of(0, order)
}

// Valid reports whether s is as a Set must be.
func (s Set) Valid() bool {
	for i, span := range s {
		if span.Low > span.High || i > 0 && (span.Low == 0 || span.Low-1 <= s[i-1].High) {
			return false
		}
	}
	return true
}

// Has reports whether an Order is in s.
func (s Set) Has(order uint64) bool {
	return slices.ContainsFunc(s, func(span Span) bool { return span.Low <= order && order <= span.High })
}

// Others returns the Orders that are not in s.
func (s Set) Others() (others Set) {
	var next uint64
	for _, span := range s {
		if span.Low > next {
			others = append(others, Span{Low: next, High: span.Low - 1})
		}
		if span.High == math.MaxUint64 {
			return others
		}
		next = span.High + 1
	}
	return append(others, Span{Low: next, High: math.MaxUint64})
}

// And returns the Orders that are in both.
func (s Set) And(other Set) (both Set) {
	for _, a := range s {
		for _, b := range other {
			both = append(both, Of(max(a.Low, b.Low), min(a.High, b.High))...)
		}
	}
	return both
}

// Without returns the Orders that are in s only.
func (s Set) Without(other Set) Set { return s.And(other.Others()) }

// Or returns the Orders that are in either.
func (s Set) Or(other Set) Set { return s.Others().Without(other).Others() }
