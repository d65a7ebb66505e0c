package xsd

import (
	"math"
	"math/bits"

	"github.com/cockroachdb/apd/v3"
)

// quotientDigits is the least precision of a decimal quotient: that of IEEE
// decimal128, and well above the 18 digits that XPath demands.
const quotientDigits = 34

// MaxDigits is how far from the point the digits of an exact number may reach in
// arithmetic. Longer numbers can still be compared.
const MaxDigits = apd.MaxExponent

// Negate returns -n.
func (n Number) Negate() Number {
	switch {
	case !n.typ.exact():
		n.floating = -n.floating
	case n.long == "":
		n.units = -n.units
	default:
		negative, magnitude := cutSign(n.long)
		n.long = magnitude
		if !negative {
			n.long = "-" + magnitude
		}
	}
	return n
}

// Add returns n + m in their common type. Like the other operations it reports
// overflow, as false, if an exact number reaches further than [MaxDigits]
// digits from the point.
func (n Number) Add(m Number) (Number, bool) {
	common := max(n.typ, m.typ)
	if !common.exact() {
		return rounded(n.promote(common)+m.promote(common), common), true
	}
	if sum, fits := addShort(n, m); fits {
		return sum, true
	}
	return computeLong(apd.BaseContext.Add, n, m, common)
}

// addShort adds two exact numbers, if they and their sum are short.
func addShort(n, m Number) (_ Number, fits bool) {
	x, y, scale, ok := align(n, m)
	sum := x + y
	return Number{typ: max(n.typ, m.typ), units: sum, scale: scale}, ok && (sum > x) == (y > 0) && sum != math.MinInt64
}

// Subtract returns n - m in their common type.
func (n Number) Subtract(m Number) (Number, bool) {
	// Promote first: an exact zero has no sign to carry into a float.
	if common := max(n.typ, m.typ); !common.exact() {
		return rounded(n.promote(common)-m.promote(common), common), true
	}
	return n.Add(m.Negate())
}

// Multiply returns n * m in their common type.
func (n Number) Multiply(m Number) (Number, bool) {
	common := max(n.typ, m.typ)
	if !common.exact() {
		return rounded(n.promote(common)*m.promote(common), common), true
	}
	if scale := n.scale + m.scale; n.long == "" && m.long == "" && scale <= shortDigits {
		if product, ok := multiplyUnits(n.units, m.units); ok {
			return Number{typ: common, units: product, scale: scale}, true
		}
	}
	return computeLong(apd.BaseContext.Mul, n, m, common)
}

// Divide returns n / m in their common type, but a decimal for two integers. A
// decimal is rounded half to even, to 34 significant digits or as many as the
// operands have together, whichever is more. Dividing exact numbers by zero
// reports false.
func (n Number) Divide(m Number) (Number, bool) {
	common := max(n.typ, m.typ, typeDecimal)
	if !common.exact() {
		return rounded(n.promote(common)/m.promote(common), common), true
	}
	return computeLong(quotient, n, m, common)
}

func quotient(result, x, y *apd.Decimal) (apd.Condition, error) {
	context := apd.BaseContext.WithPrecision(uint32(max(quotientDigits, x.NumDigits()+y.NumDigits())))
	context.Rounding = apd.RoundHalfEven
	return context.Quo(result, x, y)
}

// rounded narrows the result of an operation on doubles. For the four basic
// operations on floats, that gives the same as computing in float precision.
func rounded(f float64, typ numberType) Number {
	if typ == typeFloat {
		f = float64(float32(f))
	}
	return Number{typ: typ, floating: f}
}

// align returns the units of two exact numbers at one scale, if they fit.
func align(n, m Number) (x, y int64, scale uint8, ok bool) {
	if n.long != "" || m.long != "" {
		return 0, 0, 0, false
	}
	scale = max(n.scale, m.scale)
	x, xFits := multiplyUnits(n.units, powersOfTen[scale-n.scale])
	y, yFits := multiplyUnits(m.units, powersOfTen[scale-m.scale])
	return x, y, scale, xFits && yFits
}

func multiplyUnits(x, y int64) (product int64, fits bool) {
	high, low := bits.Mul64(uint64(max(x, -x)), uint64(max(y, -y)))
	return x * y, high == 0 && low <= math.MaxInt64
}

// decimal refuses a number beyond MaxDigits before the slow work of converting it.
func (n Number) decimal() (*apd.Decimal, bool) {
	digits := n.numeral()
	if !digits.within(MaxDigits) {
		return nil, false
	}
	d := &apd.Decimal{Negative: digits.negative, Exponent: -int32(len(digits.fraction))}
	d.Coeff.SetString("0"+digits.whole+digits.fraction, 10)
	return d, true
}

type decimalOperation func(result, x, y *apd.Decimal) (apd.Condition, error)

func computeLong(operation decimalOperation, n, m Number, typ numberType) (Number, bool) {
	x, xFits := n.decimal()
	y, yFits := m.decimal()
	if !xFits || !yFits {
		return Number{}, false
	}
	var result apd.Decimal
	if _, err := operation(&result, x, y); err != nil {
		return Number{}, false
	}
	return parseExact(result.Text('f'), typ)
}
