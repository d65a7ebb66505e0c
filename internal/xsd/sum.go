package xsd

import (
	"math"
	"math/big"
	"strconv"
	"strings"
)

const (
	// Doubles reach from the last bit of the smallest to the first of the largest.
	// A sum of them also needs room for the carries of 2^64 terms.
	lowestBit, highestBit = -1074, 1024 + 64
	sumBits               = highestBit - lowestBit
	// carryDigits is the same room for exact numbers.
	carryDigits = 20
)

// A Sum adds numbers without rounding, and overflows only by a term or by the
// total, so that neither their order nor their grouping matters. The zero Sum is
// empty.
type Sum struct {
	typ   numberType
	count int64
	// The integers and decimals are in short while they fit, and else in long.
	short     Number
	long      *scaled
	finite    *big.Float // of the finite floats and doubles
	nonFinite float64
}

// IsEmpty reports whether nothing was added.
func (s *Sum) IsEmpty() bool { return s.count == 0 }

// Add takes in n. It reports false, and leaves n out, if n is beyond [MaxDigits].
func (s *Sum) Add(n Number) bool {
	switch {
	case n.long != "" && !n.numeral().within(MaxDigits):
		return false
	case n.typ.exact():
		s.addExact(n)
	case n.isFinite():
		s.addFinite(big.NewFloat(n.floating))
	default:
		s.nonFinite += n.floating
	}
	s.typ = max(s.typ, n.typ)
	s.count++
	return true
}

func (s *Sum) addExact(n Number) {
	if sum, fits := addShort(s.short, n); fits {
		s.short = sum
	} else {
		s.long = s.long.plus(n.numeral())
	}
}

func (s *Sum) addFinite(f *big.Float) {
	if s.finite == nil {
		s.finite = new(big.Float).SetPrec(sumBits)
	}
	s.finite.Add(s.finite, f)
}

// exact returns the sum of the integers and decimals.
func (s *Sum) exact() numeral {
	if s.long == nil {
		return s.short.numeral()
	}
	return s.long.plus(s.short.numeral()).numeral()
}

// Total returns the sum in the common type of its terms. It reports false on overflow.
func (s *Sum) Total() (Number, bool) {
	switch {
	case !s.typ.exact():
		return s.roundedQuotient(1)
	case s.long == nil:
		total := s.short
		total.typ = s.typ
		return total, true
	}
	digits := s.exact()
	total, _ := parseExact(digits.String(), s.typ)
	return total, digits.within(MaxDigits)
}

// Mean returns the average, which is the integer 0 for an empty Sum. It reports
// false on overflow.
func (s *Sum) Mean() (Number, bool) {
	switch {
	case s.IsEmpty():
		return Number{}, true
	case !s.typ.exact():
		return s.roundedQuotient(s.count)
	}
	total, ok := s.Total()
	if !ok {
		return Number{}, false
	}
	return total.Divide(Integer(s.count))
}

func (s *Sum) roundedQuotient(divisor int64) (Number, bool) {
	digits := s.exact()
	if !digits.within(MaxDigits) {
		return Number{}, false
	}
	if s.nonFinite != 0 {
		return Number{typ: s.typ, floating: s.nonFinite}, true
	}
	total, _ := s.finite.Rat(nil)
	exact, _ := new(big.Rat).SetString(digits.String())
	total.Add(total, exact).Quo(total, big.NewRat(divisor, 1))
	if s.typ == typeFloat {
		f, _ := total.Float32()
		return Number{typ: typeFloat, floating: float64(f)}, true
	}
	f, _ := total.Float64()
	return Double(f), true
}

// Encode writes a Sum that is not empty for [Sum.Merge]: the type, the count, the
// sum of the exact terms, and that of the others if there are any.
func (s *Sum) Encode() string {
	encoded := strconv.Itoa(int(s.typ)) + " " + strconv.FormatInt(s.count, 10) + " " + s.exact().String()
	switch {
	case s.typ.exact():
		return encoded
	case s.nonFinite != 0:
		return encoded + " " + formatFloating(s.nonFinite, s.typ)
	default:
		return encoded + " " + s.finite.Text('p', 0)
	}
}

// Merge takes in the terms of an encoded Sum. It reports false, and changes
// nothing, if no Sum has that encoding.
func (s *Sum) Merge(encoded string) bool {
	other, ok := decodeSum(encoded)
	if !ok || other.count > math.MaxInt64-s.count {
		return false
	}
	s.typ = max(s.typ, other.typ)
	s.count += other.count
	s.addExact(other.exact)
	if other.finite != nil {
		s.addFinite(other.finite)
	}
	s.nonFinite += other.nonFinite
	return true
}

type decodedSum struct {
	typ       numberType
	count     int64
	exact     Number
	finite    *big.Float
	nonFinite float64
}

func decodeSum(encoded string) (s decodedSum, ok bool) {
	fields := strings.SplitN(encoded, " ", 4)
	if len(fields) < 3 {
		return s, false
	}
	typ, typErr := strconv.ParseUint(fields[0], 10, 8)
	count, countErr := strconv.ParseInt(fields[1], 10, 64)
	if typErr != nil || numberType(typ) > typeDouble || countErr != nil || count <= 0 {
		return s, false
	}
	s.typ, s.count = numberType(typ), count
	s.exact, ok = parseExact(fields[2], min(s.typ, typeDecimal))
	if !ok || !s.exact.numeral().within(MaxDigits+carryDigits) || s.typ.exact() != (len(fields) == 3) {
		return s, false
	}
	if s.typ.exact() {
		return s, true
	}
	if n, ok := parseFloating(fields[3], typeDouble); ok && !n.isFinite() {
		s.nonFinite = n.floating
		return s, true
	}
	s.finite, ok = parseFinite(fields[3])
	return s, ok
}

// parseFinite refuses what no doubles add up to: as a fraction it could take gigabytes.
func parseFinite(text string) (*big.Float, bool) {
	const longest = sumBits/4 + len("-0x.0p-1074")
	if len(text) > longest {
		return nil, false
	}
	f, _, err := big.ParseFloat(text, 0, sumBits, big.ToNearestEven)
	if err != nil || f.IsInf() {
		return nil, false
	}
	top := f.MantExp(nil)
	return f, top <= highestBit && top >= lowestBit+int(f.MinPrec())
}

func (n Number) isFinite() bool { return !n.IsNaN() && !math.IsInf(n.floating, 0) }
