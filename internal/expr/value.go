package expr

import (
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// kind decides which operators apply to a value.
type kind uint8

const (
	kindFailure kind = iota // an expression error or an unbound variable
	kindBlank
	kindIRI
	kindOpaque // a literal that is ill-typed or of an unknown datatype
	kindString
	kindTagged
	kindBoolean
	kindNumber
	kindInstant // a date, a time, or a part of a date
	kindDuration
)

// A value is a term taken apart, or a result that is not yet a term. Making a
// term allocates, and most results are only compared.
type value struct {
	kind     kind
	boolean  bool
	calendar xsd.Kind     // which parts an instant has
	term     triples.Term // zero for a computed IRI, string, boolean or number
	text     string       // the term's Value; not set for a computed boolean or number
	number   xsd.Number
	instant  xsd.Instant
}

var failure value

func iriValue(iri string) value      { return value{kind: kindIRI, text: iri} }
func stringValue(text string) value  { return value{kind: kindString, text: text} }
func booleanValue(b bool) value      { return value{kind: kindBoolean, boolean: b} }
func numberValue(n xsd.Number) value { return value{kind: kindNumber, number: n} }

// typedValue is for a result that is made as a lexical form of an XSD datatype.
func typedValue(lexical, datatype string) value {
	if v := valueOf(triples.Typed(lexical, datatype)); v.kind != kindOpaque {
		return v
	}
	return failure
}

func valueOf(t triples.Term) value {
	v := value{term: t, text: t.Value()}
	switch {
	case t.IsZero():
		v.kind = kindFailure
	case t.Kind() == triples.KindBlank:
		v.kind = kindBlank
	case t.Kind() == triples.KindIRI:
		v.kind = kindIRI
	case t.Language() != "":
		v.kind = kindTagged
	default:
		v.parse(t.Datatype())
	}
	return v
}

func (v *value) parse(datatype string) {
	switch parsed, ok := xsd.Parse(v.text, datatype); {
	case !ok:
		v.kind = kindOpaque
		if _, ok := xsd.ParseDuration(v.text, datatype); ok {
			v.kind = kindDuration
		}
	case parsed.Kind == xsd.KindString:
		v.kind = kindString
	case parsed.Kind == xsd.KindBoolean:
		v.kind, v.boolean = kindBoolean, parsed.Boolean
	case parsed.Kind == xsd.KindNumber:
		v.kind, v.number = kindNumber, parsed.Number
	default:
		v.kind, v.calendar, v.instant = kindInstant, parsed.Kind, parsed.Instant
	}
}

// duration parses v again. Durations are too rare to make every value larger.
func (v value) duration() xsd.Duration {
	d, _ := xsd.ParseDuration(v.text, v.term.Datatype())
	return d
}

var booleanTerms = map[bool]triples.Term{
	false: triples.Typed("false", xsd.Namespace+"boolean"),
	true:  triples.Typed("true", xsd.Namespace+"boolean"),
}

// asTerm returns the zero Term for a failure.
func (v value) asTerm() triples.Term {
	if !v.term.IsZero() {
		return v.term
	}
	switch v.kind {
	case kindIRI:
		return triples.IRI(v.text)
	case kindString:
		return triples.String(v.text)
	case kindBoolean:
		return booleanTerms[v.boolean]
	case kindNumber:
		return triples.Typed(v.number.String(), v.number.Datatype())
	default:
		return triples.Term{}
	}
}

func (v value) isLiteral() bool { return v.kind >= kindOpaque }

// isText reports whether v is a string, with or without a language.
func (v value) isText() bool { return v.kind == kindString || v.kind == kindTagged }
