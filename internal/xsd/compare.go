package xsd

import (
	"cmp"
	"math"
	"strings"
)

// Compare compares two numbers after promoting them to a common type. NaN is
// Unordered with everything.
//
// Promotion rounds, so Equal is not transitive: the decimal 0.1 equals both the
// float and the double 0.1, which differ. Sort with [Number.CompareTotal].
func (n Number) Compare(m Number) Ordering {
	common := max(n.typ, m.typ)
	switch {
	case common.exact():
		return Ordering(compareExact(n, m))
	case n.IsNaN() || m.IsNaN():
		return Unordered
	default:
		return Ordering(cmp.Compare(n.promote(common), m.promote(common)))
	}
}

// CompareTotal is a total preorder that agrees with [Number.Compare] wherever
// that says Less or Greater. NaN comes first.
func (n Number) CompareTotal(m Number) int {
	if n.typ.exact() && m.typ.exact() {
		return compareExact(n, m)
	}
	x, y := n.Float64(), m.Float64()
	switch {
	case x != y || n.typ.exact() == m.typ.exact():
		return cmp.Compare(x, y)
	case math.IsInf(x, 0):
		// The exact one only overflowed. Its floating field, 0, is on its side
		// of the true infinity.
		return cmp.Compare(n.floating, m.floating)
	default:
		return n.numeral().compare(m.numeral())
	}
}

// PromotionBounds returns doubles around n such that, for any number m,
// m >= n implies m.Float64() >= low, and m <= n implies m.Float64() <= high.
// They differ from n where a comparison may take place in float precision.
func (n Number) PromotionBounds() (low, high float64) {
	switch n.typ {
	case typeDouble:
		return n.floating, n.floating
	case typeFloat:
		// An exact number up to half a step away is rounded to n.
		f, infinity := float32(n.floating), float32(math.Inf(1))
		return float64(math.Nextafter32(f, -infinity)), float64(math.Nextafter32(f, infinity))
	default:
		asFloat, asDouble := n.promote(typeFloat), n.promote(typeDouble)
		return min(asFloat, asDouble), max(asFloat, asDouble)
	}
}

func compareExact(n, m Number) int {
	if x, y, _, ok := align(n, m); ok {
		return cmp.Compare(x, y)
	}
	// Rounding is monotone, and spares writing out the digits of a short number.
	if c := cmp.Compare(n.Float64(), m.Float64()); c != 0 {
		return c
	}
	return n.numeral().compare(m.numeral())
}

func (a numeral) compare(b numeral) int {
	magnitude := cmp.Or(
		cmp.Compare(len(a.whole), len(b.whole)),
		strings.Compare(a.whole, b.whole),
		strings.Compare(a.fraction, b.fraction),
	)
	switch {
	case a.negative && b.negative:
		return -magnitude
	case a.negative:
		return -1
	case b.negative:
		return 1
	default:
		return magnitude
	}
}
