package xsd

import (
	"math"
	"math/big"
)

// sumBits spans all doubles, from the last bit of the smallest to the first of
// the largest, and leaves room for the carries of 2^64 terms.
const sumBits = 1074 + 1024 + 64

// A Sum adds numbers without rounding, so that their order does not matter. The
// zero Sum is empty.
type Sum struct {
	typ       numberType
	count     int64
	exact     Number     // of the integers and decimals
	finite    *big.Float // of the finite floats and doubles
	nonFinite float64
}

// Add takes in n, and reports false on overflow.
func (s *Sum) Add(n Number) (ok bool) {
	s.typ = max(s.typ, n.typ)
	s.count++
	switch {
	case n.typ.exact():
		s.exact, ok = s.exact.Add(n)
		return ok
	case !n.isFinite():
		s.nonFinite += n.floating
	case s.finite == nil:
		s.finite = new(big.Float).SetPrec(sumBits).SetFloat64(n.floating)
	default:
		s.finite.Add(s.finite, big.NewFloat(n.floating))
	}
	return true
}

// Total returns the sum in the common type of its terms.
func (s *Sum) Total() Number {
	if s.typ.exact() {
		return s.exact
	}
	return s.roundedQuotient(1)
}

// Mean returns the average, which is the integer 0 for an empty Sum. It reports
// false on overflow.
func (s *Sum) Mean() (Number, bool) {
	switch {
	case s.count == 0:
		return Number{}, true
	case s.typ.exact():
		return s.exact.Divide(Integer(s.count))
	default:
		return s.roundedQuotient(s.count), true
	}
}

func (s *Sum) roundedQuotient(divisor int64) Number {
	if s.nonFinite != 0 {
		return Number{typ: s.typ, floating: s.nonFinite}
	}
	total, _ := s.finite.Rat(nil)
	exact, _ := new(big.Rat).SetString(s.exact.String())
	total.Add(total, exact).Quo(total, big.NewRat(divisor, 1))
	if s.typ == typeFloat {
		f, _ := total.Float32()
		return Number{typ: typeFloat, floating: float64(f)}
	}
	f, _ := total.Float64()
	return Double(f)
}

func (n Number) isFinite() bool { return !n.IsNaN() && !math.IsInf(n.floating, 0) }
