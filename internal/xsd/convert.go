package xsd

import (
	"math"
	"strconv"
)

// Convert casts n to the type that a numeric datatype is or is derived from. It
// reports false for NaN or an infinity as an exact number.
func (n Number) Convert(datatype string) (Number, bool) {
	switch datatype {
	case numberDatatypes[typeDouble]:
		return Double(n.Float64()), true
	case numberDatatypes[typeFloat]:
		return rounded(n.promote(typeFloat), typeFloat), true
	case numberDatatypes[typeDecimal]:
		return n.Decimal()
	default:
		decimal, ok := n.Decimal()
		whole := decimal.truncate()
		whole.typ = typeInteger
		return whole, ok
	}
}

// Decimal returns n as a decimal, and false for NaN or an infinity. A float or
// double that is not whole gives the shortest digits that identify it.
func (n Number) Decimal() (Number, bool) {
	switch {
	case n.typ.exact():
		n.typ = typeDecimal
		return n, true
	case n.floating == math.Trunc(n.floating):
		return parseExact(strconv.FormatFloat(n.floating, 'f', 0, 64), typeDecimal)
	default:
		return parseExact(strconv.FormatFloat(n.floating, 'f', -1, n.typ.bits()), typeDecimal)
	}
}

// IsExact reports whether n is an integer or a decimal.
func (n Number) IsExact() bool { return n.typ.exact() }

// Plain returns n as XPath casts it to a string: a whole number has no point,
// and only a float or double below a millionth or from a million has an exponent.
func (n Number) Plain() string {
	switch size := math.Abs(n.floating); {
	case n.typ.exact():
		return n.numeral().String()
	case size == 0 || size >= rounded(1e-6, n.typ).floating && size < 1e6:
		return strconv.FormatFloat(n.floating, 'f', -1, n.typ.bits())
	default:
		return n.String()
	}
}
