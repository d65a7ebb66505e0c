package triples

import (
	"fmt"
	"strings"

	"github.com/triplemesh/triplemesh/internal/termcode"
)

// Kind tells IRIs, blank nodes and literals apart.
type Kind uint8

// The kinds, in the order that SPARQL sorts them.
const (
	KindNone Kind = iota // the zero Term
	KindBlank
	KindIRI
	KindLiteral
)

// A Term is an IRI, a blank node or a literal. Terms are the same RDF term
// exactly when they are ==. The zero Term stands for an unbound variable or
// the default graph.
type Term opaque

// opaque has no field that users can reach. Package keyspace converts a Term to it at no cost.
type opaque = termcode.Code

const (
	xsdNamespace  = "http://www.w3.org/2001/XMLSchema#"
	rdfLangString = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
)

// commonDatatypes have a tag of their own, from termcode.String on.
var commonDatatypes = [termcode.End - termcode.String]string{
	xsdNamespace + "string",
	xsdNamespace + "boolean",
	xsdNamespace + "integer",
	xsdNamespace + "decimal",
	xsdNamespace + "date",
	xsdNamespace + "dateTime",
	xsdNamespace + "double",
}

// IRI returns the term for an absolute IRI.
func IRI(iri string) Term { return Term(termcode.Of(string(termcode.IRI) + iri)) }

// Blank returns the blank node with the given label.
func Blank(label string) Term { return Term(termcode.Of(string(termcode.Blank) + label)) }

// String returns a literal of type xsd:string.
func String(text string) Term { return Term(termcode.Of(string(termcode.String) + text)) }

// Typed returns a literal of the given datatype. The lexical form is kept as
// written, even where the datatype does not allow it.
func Typed(lexical, datatype string) Term {
	if tag, ok := commonTag(datatype); ok {
		return Term(termcode.Of(string(tag) + lexical))
	}
	return Term(termcode.Qualified(termcode.Typed, datatype, lexical))
}

// Tagged returns a literal with a language tag. Tags do not differ by case, so
// the tag is kept in the spelling that BCP 47 recommends: en-GB, zh-Hant.
func Tagged(text, language string) Term {
	return Term(termcode.Qualified(termcode.Language, conventionalCase(language), text))
}

func commonTag(datatype string) (byte, bool) {
	for i, common := range commonDatatypes {
		if datatype == common {
			return termcode.String + byte(i), true
		}
	}
	return 0, false
}

func conventionalCase(language string) string {
	language = strings.ToLower(language)
	if !strings.Contains(language, "-") {
		return language
	}
	subtags := strings.Split(language, "-")
	// A one-letter subtag starts an extension, where all stays lower case.
	for i := 1; i < len(subtags) && len(subtags[i-1]) > 1; i++ {
		switch subtag := subtags[i]; len(subtag) {
		case 2:
			subtags[i] = strings.ToUpper(subtag)
		case 4:
			subtags[i] = strings.ToUpper(subtag[:1]) + subtag[1:]
		}
	}
	return strings.Join(subtags, "-")
}

func (t Term) tag() byte { return termcode.Code(t).Tag() }

// IsZero reports whether t is the zero Term.
func (t Term) IsZero() bool { return t == Term{} }

// Kind returns what sort of term t is.
func (t Term) Kind() Kind {
	switch t.tag() {
	case 0, termcode.Keyed:
		return KindNone
	case termcode.Blank:
		return KindBlank
	case termcode.IRI:
		return KindIRI
	default:
		return KindLiteral
	}
}

// Value returns the IRI, the blank node's label or the literal's lexical form.
func (t Term) Value() string {
	_, value, _ := termcode.Code(t).Split()
	return value
}

// Datatype returns a literal's datatype IRI, and "" for any other term.
func (t Term) Datatype() string {
	switch tag := t.tag(); {
	case tag >= termcode.String && tag < termcode.End:
		return commonDatatypes[tag-termcode.String]
	case tag == termcode.Language:
		return rdfLangString
	default:
		datatype, _, _ := termcode.Code(t).Split()
		return datatype
	}
}

// Language returns a literal's language tag, or "".
func (t Term) Language() string {
	if t.tag() != termcode.Language {
		return ""
	}
	language, _, _ := termcode.Code(t).Split()
	return language
}

// String returns t in N-Triples syntax, and "" for the zero Term.
func (t Term) String() string {
	switch t.tag() {
	case 0:
		return ""
	case termcode.Blank:
		return "_:" + t.Value()
	case termcode.IRI:
		return "<" + t.Value() + ">"
	case termcode.String:
		return quote(t.Value())
	case termcode.Language:
		return quote(t.Value()) + "@" + t.Language()
	default:
		return quote(t.Value()) + "^^<" + t.Datatype() + ">"
	}
}

func quote(text string) string {
	const special, escaped = "\"\\\n\r\t", `"\nrt`
	quoted := append(make([]byte, 0, len(text)+2), '"')
	for _, c := range []byte(text) {
		if i := strings.IndexByte(special, c); i >= 0 {
			quoted = append(quoted, '\\', escaped[i])
		} else if c < ' ' || c == 0x7f {
			quoted = fmt.Appendf(quoted, `\u%04X`, c)
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(append(quoted, '"'))
}

// MarshalBinary implements [encoding.BinaryMarshaler]. Later releases read what it writes.
func (t Term) MarshalBinary() ([]byte, error) { return []byte(termcode.Code(t).Encoded()), nil }

// UnmarshalBinary implements [encoding.BinaryUnmarshaler].
func (t *Term) UnmarshalBinary(data []byte) error {
	code, err := termcode.Decode(string(data))
	*t = Term(code)
	return err
}

// A Quad is a triple in a graph. The zero Graph is the default graph.
type Quad struct {
	Subject, Predicate, Object, Graph Term
}

// String returns q as a line of N-Quads, without the line end.
func (q Quad) String() string {
	line := q.Subject.String() + " " + q.Predicate.String() + " " + q.Object.String()
	if !q.Graph.IsZero() {
		line += " " + q.Graph.String()
	}
	return line + " ."
}
