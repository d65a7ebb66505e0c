package expr

import (
	"math"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// EqualityKey returns a key for a hash join on the operator =. Two terms for which
// that is true have the same key; terms with the same key must still be compared.
//
// All numbers but NaN share one key, and no finer one is sound. Of two neighbouring
// floats each equals a decimal just on its side of their midpoint, and both those
// decimals equal the midpoint as a double. So a chain of = links any two numbers.
func EqualityKey(t triples.Term) string {
	// No encoded term begins with a letter.
	switch v := valueOf(t); {
	case v.kind == kindNumber && !v.number.IsNaN():
		return "number"
	case v.kind == kindBoolean:
		return strconv.FormatBool(v.boolean)
	case v.kind == kindInstant:
		return string(strconv.AppendInt([]byte{'i', byte(v.calendar)}, v.instant.UnixMilli(), 10))
	case v.kind == kindDuration:
		return "d" + v.duration().Format(xsd.AnyDuration)
	default:
		return keyspace.Encoded(t)
	}
}

// NumberKey tells apart the numbers that share an [EqualityKey], and is 0 for other terms. Equal
// terms have the same, unless one is a float, to which the other is rounded: then it is not sound.
func NumberKey(t triples.Term) (key uint64, isSound bool) {
	v := valueOf(t)
	if v.kind != kindNumber || v.number.IsNaN() {
		return 0, true
	}
	isSound = v.number.Datatype() != xsd.Namespace+"float"
	if nearest := v.number.Float64(); nearest != 0 { // of either sign
		key = math.Float64bits(nearest)
	}
	return key, isSound
}
