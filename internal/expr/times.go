package expr

import "github.com/triplemesh/triplemesh/internal/xsd"

// shows reports whether v is an instant with the given part. A date starts at midnight.
func (v value) shows(part xsd.Parts) bool { return v.calendar.Has(part) || v.calendar == xsd.KindDate }

func field(part xsd.Parts, of func(xsd.Fields) int64) operator {
	return unary(func(a value) value {
		if !a.shows(part) {
			return failure
		}
		return integerValue(of(a.instant.Fields()))
	})
}

func seconds(a value) value {
	if !a.shows(xsd.Clock) {
		return failure
	}
	return plainValue(a.instant.Seconds())
}

func timezone(a value) value {
	offset, zoned := a.instant.Zone()
	return durationValue(offset, zoned, xsd.DayTimeDuration)
}

func zoneText(a value) value {
	if a.kind != kindInstant {
		return failure
	}
	return stringValue(a.instant.ZoneText())
}

func durationValue(d xsd.Duration, ok bool, datatype string) value {
	if !ok {
		return failure
	}
	return typedValue(d.Format(datatype), datatype)
}

// isPoint reports whether v is of a type that XPath computes with.
func (v value) isPoint() bool { return v.calendar == xsd.KindDate || v.calendar.Has(xsd.Clock) }

func addTimes(a, b value) value {
	switch {
	case a.isPoint() && b.kind == kindDuration:
		return shift(a, b.duration())
	case a.kind == kindDuration && b.isPoint():
		return shift(b, a.duration())
	default:
		return combineDurations(a, b, xsd.Number.Add)
	}
}

func subtractTimes(a, b value) value {
	switch {
	case a.isPoint() && b.kind == kindDuration:
		return shift(a, b.duration().Negate())
	case a.isPoint() && a.calendar == b.calendar:
		difference, ok := a.instant.Subtract(b.instant)
		return durationValue(difference, ok, xsd.DayTimeDuration)
	default:
		return combineDurations(a, b, xsd.Number.Subtract)
	}
}

func shift(point value, by xsd.Duration) value {
	moved, ok := point.instant.Add(by)
	if !ok || point.calendar == xsd.KindTime && !by.Amount(xsd.YearMonthDuration).IsZero() {
		return failure
	}
	return typedValue(moved.Format(point.calendar), point.calendar.Datatype())
}

// measure returns a duration as a number of months or of seconds, and the
// datatype that counts those. It reports false unless v has only one of the two.
func (v value) measure() (amount xsd.Number, datatype string, ok bool) {
	if v.kind != kindDuration {
		return amount, "", false
	}
	d := v.duration()
	months, seconds := d.Amount(xsd.YearMonthDuration), d.Amount(xsd.DayTimeDuration)
	if months.IsZero() && v.term.Datatype() != xsd.YearMonthDuration {
		return seconds, xsd.DayTimeDuration, true
	}
	return months, xsd.YearMonthDuration, seconds.IsZero()
}

// measures is measure for two durations that count the same.
func measures(a, b value) (x, y xsd.Number, datatype string, ok bool) {
	x, datatype, xOK := a.measure()
	y, other, yOK := b.measure()
	return x, y, datatype, xOK && yOK && datatype == other
}

func computeDuration(f numberOperation, x, y xsd.Number, datatype string) value {
	amount, computed := f(x, y)
	d, fits := xsd.DurationOf(amount, datatype)
	return durationValue(d, computed && fits, datatype)
}

func combineDurations(a, b value, f numberOperation) value {
	x, y, datatype, ok := measures(a, b)
	if !ok {
		return failure
	}
	return computeDuration(f, x, y, datatype)
}

func scaleDuration(duration, factor value, f numberOperation) value {
	x, datatype, ok := duration.measure()
	y, finite := factor.number.Decimal()
	if !ok || factor.kind != kindNumber || !finite {
		return failure
	}
	return computeDuration(f, x, y, datatype)
}

func multiplyDuration(a, b value) value {
	if a.kind == kindNumber {
		a, b = b, a
	}
	return scaleDuration(a, b, xsd.Number.Multiply)
}

func divideDuration(a, b value) value {
	x, y, _, ok := measures(a, b)
	if !ok {
		return scaleDuration(a, b, xsd.Number.Divide)
	}
	return divide(numberValue(x), numberValue(y))
}
