package expr

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

const anyURI = xsd.Namespace + "anyURI"

// castTo returns the cast to a datatype, by XPath's rules, or nil if there is none.
func castTo(datatype string) func(value) value {
	var convert func(a value) value
	switch sample, _ := xsd.Parse("", datatype); {
	case sample.Kind == xsd.KindString:
		return castToString
	case datatype == anyURI:
		return castToURI
	case sample.Kind == xsd.KindBoolean:
		convert = convertToBoolean
	case sample.Kind == xsd.KindNumber:
		convert = func(a value) value { return convertToNumber(a, datatype) }
	case sample.Kind != xsd.KindUnknown:
		convert = func(a value) value { return convertToInstant(a, sample.Kind, datatype) }
	case xsd.IsDuration(datatype):
		convert = func(a value) value { return convertToDuration(a, datatype) }
	default:
		return nil
	}
	return func(a value) value {
		if a.kind == kindString {
			a = typedValue(strings.TrimFunc(a.text, isXMLSpace), datatype)
		}
		return convert(a)
	}
}

func isXMLSpace(r rune) bool { return r == ' ' || r == '\t' || r == '\n' || r == '\r' }

func castToString(a value) value {
	switch a.kind {
	case kindBoolean:
		return str(booleanValue(a.boolean))
	case kindNumber:
		return stringValue(a.number.Plain())
	case kindInstant:
		return stringValue(a.instant.Format(a.calendar))
	case kindDuration:
		return stringValue(a.duration().Format(a.term.Datatype()))
	default:
		return str(a)
	}
}

func castToURI(a value) value {
	if a.kind != kindString && a.kind != kindIRI && a.term.Datatype() != anyURI {
		return failure
	}
	return valueOf(triples.Typed(strings.Join(strings.FieldsFunc(a.text, isXMLSpace), " "), anyURI))
}

func convertToBoolean(a value) value {
	if a.kind != kindBoolean && a.kind != kindNumber {
		return failure
	}
	return a.truth().value()
}

func convertToNumber(a value, datatype string) value {
	if a.kind == kindBoolean && a.boolean {
		a = integerValue(1)
	} else if a.kind == kindBoolean {
		a = integerValue(0)
	}
	n, ok := a.number.Convert(datatype)
	switch {
	case a.kind != kindNumber || !ok:
		return failure
	case n.Datatype() != datatype:
		return typedValue(n.String(), datatype) // which checks the range
	default:
		return numberValue(n)
	}
}

func convertToInstant(a value, kind xsd.Kind, datatype string) value {
	if !a.calendar.Has(kind.Parts()) && (a.calendar != xsd.KindDate || kind != xsd.KindDateTime) {
		return failure
	}
	return typedValue(a.instant.Format(kind), datatype)
}

func convertToDuration(a value, datatype string) value {
	return durationValue(a.duration(), a.kind == kindDuration, datatype)
}
