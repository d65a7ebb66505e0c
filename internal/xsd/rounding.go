package xsd

import "math"

// Abs returns n without its sign.
func (n Number) Abs() Number {
	if math.Signbit(n.floating) || n.Compare(Number{}) == Less {
		return n.Negate()
	}
	return n
}

// Floor returns the greatest whole number that is not above n, in n's type. Like
// the other roundings it reports false on overflow.
func (n Number) Floor() (Number, bool) {
	if !n.typ.exact() {
		return rounded(math.Floor(n.floating), n.typ), true
	}
	whole := n.truncate()
	if whole.Compare(n) == Greater {
		return whole.Add(Integer(-1))
	}
	return whole, true
}

// Ceiling returns the least whole number that is not below n, in n's type.
func (n Number) Ceiling() (Number, bool) {
	floor, ok := n.Negate().Floor()
	return floor.Negate(), ok
}

// Round returns the nearest whole number in n's type, and the greater of two.
func (n Number) Round() (Number, bool) {
	switch n.typ {
	case typeInteger:
		return n, true
	case typeDecimal:
		raised, ok := n.Add(Number{typ: typeDecimal, units: 5, scale: 1})
		whole, _ := raised.Floor()
		return whole, ok
	}
	// Adding a half first would round twice.
	whole := math.Floor(n.floating)
	if n.floating-whole >= 0.5 {
		whole++
	}
	return rounded(math.Copysign(whole, n.floating), n.typ), true
}

// truncate drops the fraction of an exact number.
func (n Number) truncate() Number {
	if n.long == "" {
		return Number{typ: n.typ, units: n.units / powersOfTen[n.scale]}
	}
	digits := n.numeral()
	digits.fraction = ""
	whole, _ := parseExact(digits.String(), n.typ)
	return whole
}
