package xsd

import (
	"cmp"
	"math"
	"strings"
)

const (
	secondsPerDay = 24 * 60 * 60
	maxZoneOffset = 14 * 60 * 60
	// maxYearDigits keeps the seconds within an int64. XML Schema lets an
	// implementation set such a limit, at four digits or more.
	maxYearDigits = 11
)

// An Instant is a point on the proleptic Gregorian time line, which has a year 0.
// A value that is a stretch of time stands for its start. One that recurs, such
// as a time of day, is placed in 1972, as XPath does.
type Instant struct {
	seconds  int64  // since 1970; a value without a time zone is read as UTC
	fraction string // the digits after the point, without trailing zeros
	offset   int32  // of the time zone, in seconds east of UTC
	zoned    bool
}

// Compare is the total order of XPath, with UTC as the implicit time zone.
func (a Instant) Compare(b Instant) int {
	return cmp.Or(cmp.Compare(a.seconds, b.seconds), strings.Compare(a.fraction, b.fraction))
}

// ComparePartial is the order of XML Schema. If only one of the two has a time
// zone, they are Unordered unless every zone for the other gives the same answer.
func (a Instant) ComparePartial(b Instant) Ordering {
	if a.zoned != b.zoned {
		earliest, latest := b, b
		earliest.seconds -= maxZoneOffset
		latest.seconds += maxZoneOffset
		if a.Compare(earliest) >= 0 && a.Compare(latest) <= 0 {
			return Unordered
		}
	}
	return Ordering(a.Compare(b))
}

// UnixMilli returns the whole milliseconds since 1970, or the nearest int64.
func (a Instant) UnixMilli() int64 {
	switch {
	case a.seconds >= math.MaxInt64/1000:
		return math.MaxInt64
	case a.seconds < math.MinInt64/1000:
		return math.MinInt64
	}
	digits := a.fraction[:min(3, len(a.fraction))]
	return a.seconds*1000 + digitsValue(digits)*powersOfTen[3-len(digits)]
}

func parseInstant(lexical string, kind Kind) (Instant, bool) {
	s := timeScanner{rest: lexical}
	var at Instant
	at.seconds = s.date(kind)
	switch kind {
	case KindDateTime:
		s.require(s.accept("T"))
		seconds, fraction := s.timeOfDay()
		at.seconds, at.fraction = at.seconds+seconds, fraction
	case KindTime:
		seconds, fraction := s.timeOfDay()
		at.seconds, at.fraction = at.seconds+seconds%secondsPerDay, fraction
	}
	offset, zoned := s.zone()
	at.seconds, at.offset, at.zoned = at.seconds-offset, int32(offset), zoned
	return at, s.finished()
}

// A timeScanner reads the parts of a date or time. It carries on after a
// mistake, so that only the end needs a check.
type timeScanner struct {
	rest   string
	failed bool
}

func (s *timeScanner) finished() bool { return !s.failed && s.rest == "" }

func (s *timeScanner) require(condition bool) { s.failed = s.failed || !condition }

func (s *timeScanner) accept(prefix string) (found bool) {
	s.rest, found = strings.CutPrefix(s.rest, prefix)
	return found
}

func (s *timeScanner) digits() (digits string) {
	digits, s.rest = cutDigits(s.rest)
	return digits
}

// field reads a separator and a two-digit number.
func (s *timeScanner) field(separator string, lowest, highest int64) int64 {
	s.require(s.accept(separator))
	digits := s.digits()
	value := digitsValue(digits[:min(len(digits), 2)])
	s.require(len(digits) == 2 && lowest <= value && value <= highest)
	return value
}

func (s *timeScanner) year() int64 {
	negative := s.accept("-")
	digits := s.digits()
	if len(digits) < 4 || len(digits) > maxYearDigits || len(digits) > 4 && digits[0] == '0' {
		s.failed = true
		return 0
	}
	if negative {
		return -digitsValue(digits)
	}
	return digitsValue(digits)
}

// date returns the seconds from 1970 to the start of the day.
func (s *timeScanner) date(kind Kind) int64 {
	year, month, day := int64(1972), int64(1), int64(1)
	if kind.Has(Year) {
		year = s.year()
	} else {
		s.require(s.accept(yearlessPrefixes[kind]))
	}
	if kind.Has(Month) {
		month = s.field("-", 1, 12)
	}
	if kind.Has(Day) {
		day = s.field("-", 1, 31)
	}
	start := midnight(year, month, day)
	s.require(day <= 28 || start < midnight(year, month+1, 1))
	return start
}

func (s *timeScanner) timeOfDay() (seconds int64, fraction string) {
	hour := s.field("", 0, 24)
	minute := s.field(":", 0, 59)
	second := s.field(":", 0, 59)
	if s.accept(".") {
		fraction = s.digits()
		s.require(fraction != "")
		fraction = strings.TrimRight(fraction, "0")
	}
	s.require(hour < 24 || minute == 0 && second == 0 && fraction == "")
	return (hour*60+minute)*60 + second, fraction
}

// zone returns the seconds east of UTC.
func (s *timeScanner) zone() (offset int64, zoned bool) {
	if s.rest == "" {
		return 0, false
	}
	if s.accept("Z") {
		return 0, true
	}
	sign, direction := "+", int64(1)
	if s.rest[0] == '-' {
		sign, direction = "-", -1
	}
	hours := s.field(sign, 0, 14)
	minutes := s.field(":", 0, 59)
	offset = (hours*60 + minutes) * 60
	s.require(offset <= maxZoneOffset)
	return direction * offset, true
}
