package keyspace

import (
	"encoding/binary"
	"math"

	"github.com/triplemesh/triplemesh/internal/xsd"

	"github.com/triplemesh/triplemesh/internal/termcode"
	"github.com/triplemesh/triplemesh/triples"
)

// An order is a class in the top bits and a position within that class below.
const (
	orderClassBits    = 3
	orderPositionBits = 64 - orderClassBits
)

const (
	orderResources uint64 = iota << orderPositionBits
	orderNumbers
	orderInstants
	orderStrings
	orderBooleans
	orderOthers
)

// OrderOf returns t's place in the coarse value order of the predicate index.
// Terms fall into these classes, lowest first:
//
//   - IRIs, blank nodes and the zero Term, all in one place;
//   - numbers of all types, by their nearest double less its last three bits;
//   - dateTimes and dates, by the millisecond, in UTC if they have no time zone;
//   - strings with or without a language, by their first 61 bits;
//   - booleans;
//   - all other literals, ill-typed ones and NaN among them, in one place.
//
// Within a class, a < b by value implies OrderOf(a) <= OrderOf(b).
func OrderOf(t triples.Term) uint64 {
	if t.Kind() != triples.KindLiteral {
		return orderResources
	}
	if tagOf(t) == termcode.String || t.Language() != "" {
		return orderStrings | textPosition(t.Value())
	}
	value, ok := xsd.Parse(t.Value(), t.Datatype())
	if !ok || value.Number.IsNaN() {
		return orderOthers
	}
	switch value.Kind {
	case xsd.KindNumber:
		return orderNumbers | numberPosition(value.Number.Float64())
	case xsd.KindDateTime, xsd.KindDate:
		return orderInstants | instantPosition(value.Instant.UnixMilli())
	case xsd.KindString:
		return orderStrings | textPosition(t.Value())
	case xsd.KindBoolean:
		if value.Boolean {
			return orderBooleans | 1
		}
		return orderBooleans
	default:
		return orderOthers
	}
}

func numberPosition(f float64) uint64 {
	// Setting the sign bit puts positive numbers above negative ones, and -0 on 0.
	bits := math.Float64bits(f) | 1<<63
	if f < 0 {
		bits = ^bits
	}
	return bits >> orderClassBits
}

// instantPosition tells instants apart within 36 million years of 1970.
func instantPosition(milliseconds int64) uint64 {
	const epoch = 1 << (orderPositionBits - 1)
	return uint64(epoch + min(max(milliseconds, -epoch), epoch-1))
}

func textPosition(text string) uint64 {
	var start [8]byte
	copy(start[:], text)
	return binary.BigEndian.Uint64(start[:]) >> orderClassBits
}
