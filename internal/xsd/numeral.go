package xsd

import (
	"cmp"
	"math"
	"strings"
)

// A numeral is a number in decimal digits, with no leading zeros in whole and no
// trailing zeros in fraction. Zero has no digits and is not negative.
type numeral struct {
	negative        bool
	whole, fraction string
}

func trimmedNumeral(negative bool, whole, fraction string) numeral {
	whole, fraction = strings.TrimLeft(whole, "0"), strings.TrimRight(fraction, "0")
	return numeral{negative && (whole != "" || fraction != ""), whole, fraction}
}

func (a numeral) String() string {
	text := cmp.Or(a.whole, "0") + withPoint(a.fraction)
	if a.negative {
		return "-" + text
	}
	return text
}

// within reports whether a has at most so many digits on either side of the point.
func (a numeral) within(digits int) bool { return max(len(a.whole), len(a.fraction)) <= digits }

// parseNumeral reads the lexical form of xsd:decimal.
func parseNumeral(text string) (numeral, bool) {
	negative, text := cutSign(text)
	whole, text := cutDigits(text)
	var fraction string
	if afterPoint, ok := strings.CutPrefix(text, "."); ok {
		fraction, text = cutDigits(afterPoint)
	}
	return trimmedNumeral(negative, whole, fraction), text == "" && (whole != "" || fraction != "")
}

func cutSign(text string) (negative bool, rest string) {
	if text != "" && (text[0] == '+' || text[0] == '-') {
		return text[0] == '-', text[1:]
	}
	return false, text
}

func cutDigits(text string) (digits, rest string) {
	end := 0
	for end < len(text) && '0' <= text[end] && text[end] <= '9' {
		end++
	}
	return text[:end], text[end:]
}

// digitsValue returns the value of at most shortDigits digits.
func digitsValue(digits string) (value int64) {
	for i := range len(digits) {
		value = value*10 + int64(digits[i]-'0')
	}
	return value
}

// parsePlain reads in one pass the usual form of an integer: a few digits, and nothing else.
func parsePlain(lexical string) (units int64, ok bool) {
	for i := range min(len(lexical), shortDigits) {
		digit := lexical[i] - '0'
		if digit > 9 {
			return 0, false
		}
		units = units*10 + int64(digit)
	}
	return units, lexical != "" && len(lexical) <= shortDigits
}

func parseExact(lexical string, typ numberType) (Number, bool) {
	if units, ok := parsePlain(lexical); ok {
		return Number{typ: typ, units: units}, true
	}
	digits, ok := parseNumeral(lexical)
	if !ok || typ == typeInteger && strings.Contains(lexical, ".") {
		return Number{}, false
	}
	scale := len(digits.fraction)
	if len(digits.whole)+scale > shortDigits {
		return Number{typ: typ, long: lexical}, true
	}
	units := digitsValue(digits.whole)*powersOfTen[scale] + digitsValue(digits.fraction)
	if digits.negative {
		units = -units
	}
	return Number{typ: typ, units: units, scale: uint8(scale)}, true
}

func parseFloating(lexical string, typ numberType) (Number, bool) {
	switch lexical {
	case "INF", "+INF":
		return Number{typ: typ, floating: math.Inf(1)}, true
	case "-INF":
		return Number{typ: typ, floating: math.Inf(-1)}, true
	case "NaN":
		return Number{typ: typ, floating: math.NaN()}, true
	}
	mantissa := lexical
	if e := strings.IndexAny(lexical, "eE"); e >= 0 {
		mantissa = lexical[:e]
		_, exponent := cutSign(lexical[e+1:])
		if digits, rest := cutDigits(exponent); digits == "" || rest != "" {
			return Number{}, false
		}
	}
	if _, ok := parseNumeral(mantissa); !ok {
		return Number{}, false
	}
	return Number{typ: typ, floating: nearest(lexical, typ)}, true
}

// An integerRange includes its ends. An open end is an infinite double.
type integerRange struct{ lowest, highest Number }

func (r integerRange) contains(n Number) bool {
	return n.Compare(r.lowest) != Less && n.Compare(r.highest) != Greater
}

func between(lowest, highest string) integerRange {
	end := func(lexical string) Number {
		n, ok := parseExact(lexical, typeInteger)
		if !ok {
			n, _ = parseFloating(lexical, typeDouble)
		}
		return n
	}
	return integerRange{end(lowest), end(highest)}
}

var derivedIntegers = map[string]integerRange{
	"nonPositiveInteger": between("-INF", "0"),
	"negativeInteger":    between("-INF", "-1"),
	"nonNegativeInteger": between("0", "INF"),
	"positiveInteger":    between("1", "INF"),
	"long":               between("-9223372036854775808", "9223372036854775807"),
	"int":                between("-2147483648", "2147483647"),
	"short":              between("-32768", "32767"),
	"byte":               between("-128", "127"),
	"unsignedLong":       between("0", "18446744073709551615"),
	"unsignedInt":        between("0", "4294967295"),
	"unsignedShort":      between("0", "65535"),
	"unsignedByte":       between("0", "255"),
}
