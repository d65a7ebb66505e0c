package xsd

import (
	"math"
	"strconv"
	"strings"
)

// numberType lists the numeric types in the order of promotion.
type numberType uint8

const (
	typeInteger numberType = iota
	typeDecimal
	typeFloat
	typeDouble
)

var numberDatatypes = [...]string{
	typeInteger: Namespace + "integer",
	typeDecimal: Namespace + "decimal",
	typeFloat:   Namespace + "float",
	typeDouble:  Namespace + "double",
}

func (t numberType) exact() bool { return t <= typeDecimal }

func (t numberType) bits() int {
	if t == typeFloat {
		return 32
	}
	return 64
}

// shortDigits is how many decimal digits always fit in an int64.
const shortDigits = 18

var powersOfTen = [shortDigits + 1]int64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
	1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18,
}

// A Number is an integer, a decimal, a float or a double. Integers and decimals
// are exact at any length. The zero Number is the integer 0.
type Number struct {
	typ numberType
	// A short exact number is units / 10^scale. Units is never math.MinInt64,
	// so it can be negated, and scale is at most shortDigits.
	scale uint8
	units int64
	// A long one stays text, because most are only compared, and converting
	// takes allocations and quadratic time.
	long     string
	floating float64
}

// Double returns f as an xsd:double.
func Double(f float64) Number { return Number{typ: typeDouble, floating: f} }

// Integer returns i, which must not be [math.MinInt64], as an xsd:integer.
func Integer(i int64) Number { return Number{units: i} }

// Datatype returns the IRI of n's type. It is xsd:integer for all types derived
// from that.
func (n Number) Datatype() string { return numberDatatypes[n.typ] }

// IsNaN reports whether n is the float or double NaN.
func (n Number) IsNaN() bool { return math.IsNaN(n.floating) }

// IsZero reports whether n is zero, of either sign.
func (n Number) IsZero() bool { return n.units == 0 && n.long == "" && n.floating == 0 }

// Float64 returns the double nearest to n.
func (n Number) Float64() float64 { return n.promote(typeDouble) }

// promote rounds n to a float or double type that is not below its own.
func (n Number) promote(to numberType) float64 {
	switch {
	case !n.typ.exact():
		return n.floating
	case n.long != "":
		return nearest(n.long, to)
	case n.scale == 0 && to == typeFloat:
		return float64(float32(n.units))
	case to == typeDouble && (n.scale == 0 || max(n.units, -n.units) <= 1<<53):
		// At most one of these steps rounds.
		return float64(n.units) / float64(powersOfTen[n.scale])
	}
	text := strconv.AppendInt(make([]byte, 0, 32), n.units, 10)
	text = strconv.AppendInt(append(text, 'e'), -int64(n.scale), 10)
	return nearest(string(text), to)
}

// nearest rounds a well-formed numeral to a float or double.
func nearest(text string, to numberType) float64 {
	// The only error left is overflow, and its infinity is what XSD asks for.
	f, _ := strconv.ParseFloat(text, to.bits())
	return f
}

// String returns the canonical form of XML Schema 1.0, which is also how Turtle
// and SPARQL write each type: 2, 2.0, 2.0E0.
func (n Number) String() string {
	if !n.typ.exact() {
		return formatFloating(n.floating, n.typ)
	}
	digits := n.numeral()
	if n.typ == typeDecimal && digits.fraction == "" {
		digits.fraction = "0"
	}
	return digits.String()
}

func formatFloating(f float64, typ numberType) string {
	switch {
	case math.IsNaN(f):
		return "NaN"
	case math.IsInf(f, 1):
		return "INF"
	case math.IsInf(f, -1):
		return "-INF"
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(f, 'E', -1, typ.bits()), "E")
	if !strings.Contains(mantissa, ".") {
		mantissa += ".0"
	}
	power, _ := strconv.Atoi(exponent)
	return mantissa + "E" + strconv.Itoa(power)
}

// numeral returns the digits of a finite number. A float or double that is not
// whole gives the shortest digits that identify it among doubles.
func (n Number) numeral() numeral {
	text := n.long
	switch {
	case !n.typ.exact() && n.floating == math.Trunc(n.floating):
		text = strconv.FormatFloat(n.floating, 'f', 0, 64)
	case !n.typ.exact():
		text = strconv.FormatFloat(n.floating, 'f', -1, 64)
	case text == "":
		text = strconv.FormatInt(max(n.units, -n.units), 10)
		text = strings.Repeat("0", max(0, int(n.scale)-len(text))) + text
		point := len(text) - int(n.scale)
		return trimmedNumeral(n.units < 0, text[:point], text[point:])
	}
	digits, _ := parseNumeral(text)
	return digits
}
