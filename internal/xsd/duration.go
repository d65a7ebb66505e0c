package xsd

import (
	"cmp"
	"fmt"
	"strings"
)

// The duration datatypes.
const (
	AnyDuration       = Namespace + "duration"
	YearMonthDuration = Namespace + "yearMonthDuration"
	DayTimeDuration   = Namespace + "dayTimeDuration"
)

// IsDuration reports whether datatype is one of the three.
func IsDuration(datatype string) bool {
	return datatype == AnyDuration || datatype == YearMonthDuration || datatype == DayTimeDuration
}

// These keep the sum of a duration and any instant within range.
const (
	maxMonthDigits    = 12
	maxSecondDigits   = 17
	maxFractionDigits = 1000
)

// A Duration is a number of months and an exact number of seconds, of one sign.
type Duration struct {
	months  int64
	seconds Number
}

func newDuration(months, seconds Number) (Duration, bool) {
	digits := seconds.numeral()
	if len(months.numeral().whole) > maxMonthDigits || len(digits.whole) > maxSecondDigits || len(digits.fraction) > maxFractionDigits {
		return Duration{}, false
	}
	return Duration{digitsOf(months), seconds}, true
}

// digitsOf returns the whole part of an exact number, which has at most shortDigits digits.
func digitsOf(n Number) int64 {
	digits := n.numeral()
	if digits.negative {
		return -digitsValue(digits.whole)
	}
	return digitsValue(digits.whole)
}

// A unit is a designator and what it counts, in months or in seconds.
type unit struct {
	letter string
	size   int64
}

var (
	monthUnits = []unit{{"Y", 12}, {"M", 1}}
	dayUnits   = []unit{{"D", secondsPerDay}}
	clockUnits = []unit{{"H", 60 * 60}, {"M", 60}, {"S", 1}}
)

// ParseDuration is [Parse] for the three duration datatypes.
func ParseDuration(lexical, datatype string) (Duration, bool) {
	if !IsDuration(datatype) {
		return Duration{}, false
	}
	s := timeScanner{rest: lexical}
	negative := s.accept("-")
	s.require(s.accept("P") && s.rest != "")
	var months, seconds Number
	if datatype != DayTimeDuration {
		months = s.amounts(months, monthUnits)
	}
	if datatype != YearMonthDuration {
		seconds = s.amounts(seconds, dayUnits)
		if s.accept("T") {
			s.require(s.rest != "")
			seconds = s.amounts(seconds, clockUnits)
		}
	}
	d, ok := newDuration(months, seconds)
	if negative {
		d = d.Negate()
	}
	return d, ok && s.finished()
}

// amounts adds to total those of the units that are next.
func (s *timeScanner) amounts(total Number, units []unit) Number {
	for _, u := range units {
		numeral, rest, found := strings.Cut(s.rest, u.letter)
		if !found || strings.Trim(numeral, "0123456789.") != "" {
			continue
		}
		typ := typeInteger
		if u.letter == "S" {
			typ = typeDecimal
		}
		amount, valid := parseExact(numeral, typ)
		amount, scaled := amount.Multiply(Integer(u.size))
		sum, added := total.Add(amount)
		s.require(valid && scaled && added)
		total, s.rest = sum, rest
	}
	return total
}

// Format returns the canonical form of those parts of d that the datatype has.
func (d Duration) Format(datatype string) string {
	switch datatype {
	case YearMonthDuration:
		d.seconds = Number{}
	case DayTimeDuration:
		d.months = 0
	}
	digits := d.seconds.numeral()
	seconds := digitsValue(digits.whole)
	date := designated(max(d.months, -d.months), monthUnits, "") + designated(seconds, dayUnits, "")
	clock := designated(seconds%secondsPerDay, clockUnits, digits.fraction)
	switch {
	case clock != "":
		clock = "T" + clock
	case date == "" && datatype == YearMonthDuration:
		date = "0M"
	case date == "":
		clock = "T0S"
	}
	if d.months < 0 || digits.negative {
		return "-P" + date + clock
	}
	return "P" + date + clock
}

// designated writes an amount in the units, with a fraction of the last.
func designated(amount int64, units []unit, fraction string) (text string) {
	for _, u := range units {
		if u.size == 1 && fraction != "" {
			text += fmt.Sprint(amount, ".", fraction, u.letter)
		} else if amount >= u.size {
			text += fmt.Sprint(amount/u.size, u.letter)
		}
		amount %= u.size
	}
	return text
}

// Negate returns -d.
func (d Duration) Negate() Duration { return Duration{-d.months, d.seconds.Negate()} }

// Amount returns d as a number of months or of seconds, whichever the datatype,
// [YearMonthDuration] or [DayTimeDuration], counts.
func (d Duration) Amount(datatype string) Number {
	if datatype == YearMonthDuration {
		return Integer(d.months)
	}
	return d.seconds
}

// DurationOf is the inverse of [Duration.Amount] for an exact number. It rounds
// months, and reports false on overflow.
func DurationOf(amount Number, datatype string) (Duration, bool) {
	if datatype != YearMonthDuration {
		return newDuration(Number{}, amount)
	}
	months, fits := amount.Round()
	d, ok := newDuration(months, Number{})
	return d, ok && fits
}

// referenceMonths start the shortest and the longest runs of months. XML Schema
// orders two durations if they end in the same order from all four.
var referenceMonths = [...]struct{ year, month int64 }{{1696, 9}, {1697, 2}, {1903, 3}, {1903, 7}}

func (d Duration) compareFrom(reference int, e Duration) int {
	end := func(d Duration) Number {
		from := referenceMonths[reference]
		n, _ := Integer(midnight(from.year, from.month+d.months, 1)).Add(d.seconds)
		return n
	}
	return compareExact(end(d), end(e))
}

// Compare is a total order that agrees with [Duration.ComparePartial].
func (d Duration) Compare(e Duration) int {
	if d.months == e.months {
		return compareExact(d.seconds, e.seconds)
	}
	return cmp.Or(d.compareFrom(0, e), cmp.Compare(d.months, e.months))
}

// ComparePartial is the order of XML Schema, in which a month and 30 days are Unordered.
func (d Duration) ComparePartial(e Duration) Ordering {
	order := d.Compare(e)
	for reference := range referenceMonths {
		if d.months != e.months && d.compareFrom(reference, e) != order {
			return Unordered
		}
	}
	return Ordering(order)
}
