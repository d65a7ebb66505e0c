package expr

import (
	"strconv"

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
		return t.Encoded()
	}
}
