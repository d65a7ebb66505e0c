package xsd

import (
	"fmt"
	"strings"
	"time"
)

// Parts is a set of the parts of a dateTime.
type Parts uint8

// The parts.
const (
	Year Parts = 1 << iota
	Month
	Day
	Clock
)

var kindParts = [...]Parts{
	KindDateTime:   Year | Month | Day | Clock,
	KindDate:       Year | Month | Day,
	KindTime:       Clock,
	KindGYearMonth: Year | Month,
	KindGYear:      Year,
	KindGMonthDay:  Month | Day,
	KindGMonth:     Month,
	KindGDay:       Day,
}

// yearlessPrefixes stand for the parts that are missing before the first one.
var yearlessPrefixes = [len(kindParts)]string{KindGMonthDay: "-", KindGMonth: "-", KindGDay: "--"}

var instantNames = [len(kindParts)]string{
	KindDateTime: "dateTime", KindDate: "date", KindTime: "time", KindGYearMonth: "gYearMonth",
	KindGYear: "gYear", KindGMonthDay: "gMonthDay", KindGMonth: "gMonth", KindGDay: "gDay",
}

func instantKind(name string) Kind {
	for kind := KindDate; kind <= KindGDay; kind++ {
		if instantNames[kind] == name {
			return kind
		}
	}
	return KindDateTime
}

// Datatype returns the IRI of a kind that has instants.
func (k Kind) Datatype() string { return Namespace + instantNames[k] }

// Parts returns those that values of the kind have: none unless they are instants.
func (k Kind) Parts() Parts { return kindParts[k] }

// Has reports whether values of the kind have all the given parts.
func (k Kind) Has(parts Parts) bool { return k.Parts()&parts == parts }

// The calendar repeats after 400 years, so package time, whose years are ints,
// only has to place a day within one cycle.
const cycleYears, cycleSeconds = 400, 146097 * secondsPerDay

// midnight returns the seconds from 1970 to the start of a day. A month or day
// beyond its range is carried over.
func midnight(year, month, day int64) int64 {
	year, month = year+month/12, month%12
	within := time.Date(int(year%cycleYears), time.Month(month), int(day), 0, 0, 0, 0, time.UTC)
	return year/cycleYears*cycleSeconds + within.Unix()
}

// Fields are what a calendar and a clock show in an instant's own time zone.
type Fields struct{ Year, Month, Day, Hour, Minute, Second int64 }

// Fields takes a apart.
func (a Instant) Fields() Fields {
	local := a.seconds + int64(a.offset)
	within := time.Unix(local%cycleSeconds, 0).UTC()
	year, month, day := within.Date()
	hour, minute, second := within.Clock()
	return Fields{local/cycleSeconds*cycleYears + int64(year), int64(month), int64(day), int64(hour), int64(minute), int64(second)}
}

// Seconds returns the decimal seconds within the minute.
func (a Instant) Seconds() Number {
	n, _ := parseExact(fmt.Sprintf("%d.%s", a.Fields().Second, a.fraction), typeDecimal)
	return n
}

// Zone returns how far a's time zone is east of UTC, if it has one.
func (a Instant) Zone() (Duration, bool) { return Duration{seconds: Integer(int64(a.offset))}, a.zoned }

// ZoneText returns the canonical form of a's time zone, or "" if it has none.
func (a Instant) ZoneText() string {
	switch minutes := a.offset / 60; {
	case !a.zoned:
		return ""
	case minutes == 0:
		return "Z"
	case minutes < 0:
		return fmt.Sprintf("-%02d:%02d", -minutes/60, -minutes%60)
	default:
		return fmt.Sprintf("+%02d:%02d", minutes/60, minutes%60)
	}
}

// Format returns the canonical form of those parts of a that the kind has.
func (a Instant) Format(kind Kind) string {
	var text strings.Builder
	f := a.Fields()
	text.WriteString(yearlessPrefixes[kind])
	if kind.Has(Year) {
		fmt.Fprintf(&text, "%.4d", f.Year)
	}
	if kind.Has(Month) {
		fmt.Fprintf(&text, "-%02d", f.Month)
	}
	if kind.Has(Day) {
		fmt.Fprintf(&text, "-%02d", f.Day)
	}
	if kind == KindDateTime {
		text.WriteByte('T')
	}
	if kind.Has(Clock) {
		fmt.Fprintf(&text, "%02d:%02d:%02d%s", f.Hour, f.Minute, f.Second, withPoint(a.fraction))
	}
	return text.String() + a.ZoneText()
}

func withPoint(fraction string) string {
	if fraction == "" {
		return ""
	}
	return "." + fraction
}

// Add moves a by the months of d and then by its seconds. A day that the new
// month lacks becomes its last. It reports false on overflow.
func (a Instant) Add(d Duration) (Instant, bool) {
	f := a.Fields()
	month := f.Month + d.months
	target := min(midnight(f.Year, month, f.Day), midnight(f.Year, month+1, 0))
	a.seconds += target - midnight(f.Year, f.Month, f.Day)

	sum, ok := a.fractionOfSecond().Add(d.seconds)
	whole, _ := sum.Floor()
	fraction, _ := sum.Subtract(whole)
	a.seconds, a.fraction = a.seconds+digitsOf(whole), fraction.numeral().fraction
	return a, ok
}

// Subtract returns the time from b to a, and false on overflow.
func (a Instant) Subtract(b Instant) (Duration, bool) {
	fractions, fits := a.fractionOfSecond().Subtract(b.fractionOfSecond())
	seconds, _ := Integer(a.seconds - b.seconds).Add(fractions)
	d, ok := newDuration(Number{}, seconds)
	return d, ok && fits
}

func (a Instant) fractionOfSecond() Number {
	n, _ := parseExact("0."+a.fraction, typeDecimal)
	return n
}
