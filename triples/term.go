package triples

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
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
type Term struct {
	// One string, so that a term is hashed, stored and sent as it is: a tag,
	// for tagLanguage and tagTyped a length-prefixed qualifier, then the value.
	encoded string
}

const (
	tagBlank byte = iota + 1
	tagIRI
	tagLanguage
	tagTyped
	tagString // the first of commonDatatypes
	tagBoolean
	tagInteger
	tagDecimal
	tagDate
	tagDateTime
	tagDouble
	tagEnd

	tagKeyed byte = 0x7f // see Keyed
)

const (
	xsdNamespace  = "http://www.w3.org/2001/XMLSchema#"
	rdfLangString = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"
)

// commonDatatypes have a tag of their own, from tagString on.
var commonDatatypes = [tagEnd - tagString]string{
	xsdNamespace + "string",
	xsdNamespace + "boolean",
	xsdNamespace + "integer",
	xsdNamespace + "decimal",
	xsdNamespace + "date",
	xsdNamespace + "dateTime",
	xsdNamespace + "double",
}

// IRI returns the term for an absolute IRI.
func IRI(iri string) Term { return Term{string(tagIRI) + iri} }

// Blank returns the blank node with the given label.
func Blank(label string) Term { return Term{string(tagBlank) + label} }

// String returns a literal of type xsd:string.
func String(text string) Term { return Term{string(tagString) + text} }

// Typed returns a literal of the given datatype. The lexical form is kept as
// written, even where the datatype does not allow it.
func Typed(lexical, datatype string) Term {
	if tag, ok := commonTag(datatype); ok {
		return Term{string(tag) + lexical}
	}
	return qualified(tagTyped, datatype, lexical)
}

// Tagged returns a literal with a language tag. Tags do not differ by case, so
// the tag is kept in the spelling that BCP 47 recommends: en-GB, zh-Hant.
func Tagged(text, language string) Term {
	return qualified(tagLanguage, conventionalCase(language), text)
}

// Keyed returns a term that brings its own ID, for an index whose keys are not
// made of RDF terms alone. It is of no kind, and its Value is the note.
func Keyed(note string, id ID) Term {
	var room [IDSize]byte
	return Term{string(tagKeyed) + note + string(id.Append(room[:0]))}
}

func commonTag(datatype string) (byte, bool) {
	for i, common := range commonDatatypes {
		if datatype == common {
			return tagString + byte(i), true
		}
	}
	return 0, false
}

func qualified(tag byte, qualifier, value string) Term {
	var head [1 + binary.MaxVarintLen64]byte
	return Term{string(binary.AppendUvarint(append(head[:0], tag), uint64(len(qualifier)))) + qualifier + value}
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

func (t Term) tag() byte {
	if t.encoded == "" {
		return 0
	}
	return t.encoded[0]
}

// split returns the qualifier and the value; ok is false for a damaged encoding.
func (t Term) split() (qualifier, value string, ok bool) {
	switch t.tag() {
	case 0:
		return "", "", t.encoded == ""
	case tagLanguage, tagTyped:
		rest := t.encoded[1:]
		length, width := binary.Uvarint([]byte(rest[:min(len(rest), binary.MaxVarintLen64)]))
		if width <= 0 || length > uint64(len(rest)-width) {
			return "", "", false
		}
		rest = rest[width:]
		return rest[:length], rest[length:], true
	case tagKeyed:
		end := len(t.encoded) - IDSize
		return "", t.encoded[1:max(1, end)], end >= 1
	default:
		return "", t.encoded[1:], t.tag() < tagEnd
	}
}

// IsZero reports whether t is the zero Term.
func (t Term) IsZero() bool { return t.encoded == "" }

// Kind returns what sort of term t is.
func (t Term) Kind() Kind {
	switch t.tag() {
	case 0, tagKeyed:
		return KindNone
	case tagBlank:
		return KindBlank
	case tagIRI:
		return KindIRI
	default:
		return KindLiteral
	}
}

// Value returns the IRI, the blank node's label or the literal's lexical form.
func (t Term) Value() string {
	_, value, _ := t.split()
	return value
}

// Datatype returns a literal's datatype IRI, and "" for any other term.
func (t Term) Datatype() string {
	switch tag := t.tag(); {
	case tag >= tagString && tag < tagEnd:
		return commonDatatypes[tag-tagString]
	case tag == tagLanguage:
		return rdfLangString
	default:
		datatype, _, _ := t.split()
		return datatype
	}
}

// Language returns a literal's language tag, or "".
func (t Term) Language() string {
	if t.tag() != tagLanguage {
		return ""
	}
	language, _, _ := t.split()
	return language
}

// String returns t in N-Triples syntax, and "" for the zero Term.
func (t Term) String() string {
	switch t.tag() {
	case 0:
		return ""
	case tagBlank:
		return "_:" + t.Value()
	case tagIRI:
		return "<" + t.Value() + ">"
	case tagString:
		return quote(t.Value())
	case tagLanguage:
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

var errDamagedTerm = errors.New("damaged term encoding")

// Encoded returns the form in which t is stored and sent.
func (t Term) Encoded() string { return t.encoded }

// Decode is the inverse of [Term.Encoded]. The term shares its argument's memory.
func Decode(encoded string) (Term, error) {
	t := Term{encoded}
	if _, _, ok := t.split(); !ok {
		return Term{}, errDamagedTerm
	}
	return t, nil
}

// Unchecked is [Decode] for a string that is known to be an encoded term.
func Unchecked(encoded string) Term { return Term{encoded} }

// MarshalBinary implements [encoding.BinaryMarshaler].
func (t Term) MarshalBinary() ([]byte, error) { return []byte(t.encoded), nil }

// UnmarshalBinary implements [encoding.BinaryUnmarshaler].
func (t *Term) UnmarshalBinary(data []byte) (err error) {
	*t, err = Decode(string(data))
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
