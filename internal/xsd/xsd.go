// Package xsd maps the lexical forms of XML Schema 1.1 datatypes to values, and
// compares and computes with those values as XPath does.
//
// Parsing is strict: a form that the datatype does not allow has no value, and
// that includes one with white space around it. The package knows nothing of
// RDF terms or SPARQL.
package xsd

import "strings"

// Namespace is the common start of the datatype IRIs.
const Namespace = "http://www.w3.org/2001/XMLSchema#"

// Kind is a family of datatypes whose values can be compared with each other.
type Kind uint8

// The kinds.
const (
	KindUnknown  Kind = iota
	KindString        // the value is the lexical form itself
	KindBoolean       // Value.Boolean
	KindNumber        // Value.Number
	KindDateTime      // Value.Instant
	KindDate          // Value.Instant, the start of the day
	KindTime          // Value.Instant, as are all that follow
	KindGYearMonth
	KindGYear
	KindGMonthDay
	KindGMonth
	KindGDay
)

// A Value is what a lexical form stands for. Kind says which field holds it.
type Value struct {
	Kind    Kind
	Boolean bool
	Number  Number
	Instant Instant
}

// Parse returns the value of a lexical form under a datatype IRI. It reports
// false if the datatype is unknown or does not allow the form; the Kind is that
// of the datatype even then. Durations have [ParseDuration].
func Parse(lexical, datatype string) (v Value, ok bool) {
	name, ok := strings.CutPrefix(datatype, Namespace)
	if !ok {
		return Value{}, false
	}
	v.Kind = KindNumber
	switch name {
	case "string":
		v.Kind = KindString
	case "boolean":
		v.Kind = KindBoolean
		v.Boolean = lexical == "true" || lexical == "1"
		ok = v.Boolean || lexical == "false" || lexical == "0"
	case "integer":
		v.Number, ok = parseExact(lexical, typeInteger)
	case "decimal":
		v.Number, ok = parseExact(lexical, typeDecimal)
	case "float":
		v.Number, ok = parseFloating(lexical, typeFloat)
	case "double":
		v.Number, ok = parseFloating(lexical, typeDouble)
	case "dateTime", "dateTimeStamp", "date", "time", "gYearMonth", "gYear", "gMonthDay", "gMonth", "gDay":
		v.Kind = instantKind(name)
		v.Instant, ok = parseInstant(lexical, v.Kind)
		ok = ok && (v.Instant.zoned || name != "dateTimeStamp")
	default:
		allowed, known := derivedIntegers[name]
		if !known {
			return Value{}, false
		}
		v.Number, ok = parseExact(lexical, typeInteger)
		ok = ok && allowed.contains(v.Number)
	}
	return v, ok
}

// Ordering is the outcome of a comparison in a partial order.
type Ordering int8

// The orderings. The first three have the values that [cmp.Compare] returns.
const (
	Less Ordering = iota - 1
	Equal
	Greater
	Unordered
)
