package spell

import (
	"encoding/hex"
	"strings"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// Term adds a term in the syntax of N-Triples. It must be [WellFormed].
func (o *Output) Term(term triples.Term, escapes *Escapes) {
	switch term.Kind() {
	case triples.KindIRI:
		o.Put("<", term.Value(), ">")
	case triples.KindBlank:
		o.Put("_:", Label(term))
	case triples.KindLiteral:
		o.Quoted("", term.Value(), escapes)
		if language := term.Language(); language != "" {
			o.Put("@", language)
		} else if datatype := Datatype(term); datatype != "" {
			o.Put("^^<", datatype, ">")
		}
	}
}

// Qualifier adds a literal's language tag or datatype, if it needs one, in
// quotes and after the syntax that is given for it.
func (o *Output) Qualifier(term triples.Term, beforeLanguage, beforeDatatype string, escapes *Escapes) {
	if language := term.Language(); language != "" {
		o.Quoted(beforeLanguage, language, escapes)
	} else if datatype := Datatype(term); datatype != "" {
		o.Quoted(beforeDatatype, datatype, escapes)
	}
}

// Datatype returns a term's datatype if it has to be written, else "".
func Datatype(term triples.Term) string {
	if datatype := term.Datatype(); datatype != xsd.Namespace+"string" && term.Language() == "" {
		return datatype
	}
	return ""
}

// WellFormed reports whether the RDF syntaxes can hold a term's IRI, datatype
// or language tag. They have no escape for what an IRI may not hold.
func WellFormed(term triples.Term) bool {
	if term.Kind() == triples.KindIRI {
		return isIRI(term.Value())
	}
	if language := term.Language(); language != "" {
		return isLanguageTag(language)
	}
	datatype := Datatype(term)
	return term.Kind() != triples.KindLiteral || term.Datatype() != "" && (datatype == "" || isIRI(datatype))
}

var iriBytes = func() (allowed [256]bool) {
	for c := range rune(utf8.RuneSelf) {
		allowed[c] = !iri.IsBanned(c)
	}
	return allowed
}()

// isIRI is [iri.IsValid], many times faster for ASCII.
func isIRI(text string) bool {
	for i := range len(text) {
		if !iriBytes[text[i]] {
			return iri.IsValid(text)
		}
	}
	return iri.IsAbsolute(text)
}

func isLanguageTag(tag string) bool {
	first := true
	for subtag := range strings.SplitSeq(tag, "-") {
		if subtag == "" || strings.ContainsFunc(subtag, func(r rune) bool { return !isLetter(r) && (first || !isDigit(r)) }) {
			return false
		}
		first = false
	}
	return true
}

func isDigit(r rune) bool  { return '0' <= r && r <= '9' }
func isLetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

// Label returns a blank node's label in characters that every syntax takes. Odd
// labels are recoded, so that different nodes stay different with no table kept.
func Label(blank triples.Term) string {
	const recoded = "x--"
	label := blank.Value()
	isOdd := func(r rune) bool { return !isLetter(r) && !isDigit(r) && r != '_' && r != '-' }
	if label == "" || label[0] == '-' || strings.HasPrefix(label, recoded) || strings.ContainsFunc(label, isOdd) {
		return recoded + hex.EncodeToString([]byte(label))
	}
	return label
}

// IsBare reports whether Turtle reads a term's lexical form, with no quotes and
// no datatype, as that term.
func IsBare(term triples.Term) bool {
	datatype, isXSD := strings.CutPrefix(term.Datatype(), xsd.Namespace)
	return isXSD && datatype != "" && datatype == BareType(term.Value())
}

// BareType returns the name in XML Schema of the type that Turtle gives to text
// with no quotes, or "" if that is no literal.
func BareType(text string) string {
	if text == "true" || text == "false" {
		return "boolean"
	}
	whole, rest := cutDigits(cutSign(text))
	rest, hasPoint := strings.CutPrefix(rest, ".")
	fraction, rest := cutDigits(rest)
	switch {
	case whole+fraction == 0:
	case rest == "" && !hasPoint:
		return "integer"
	case rest == "" && fraction > 0:
		return "decimal"
	case rest != "" && (rest[0] == 'e' || rest[0] == 'E'):
		if exponent, rest := cutDigits(cutSign(rest[1:])); exponent > 0 && rest == "" {
			return "double"
		}
	}
	return ""
}

func cutSign(text string) string {
	if text != "" && (text[0] == '+' || text[0] == '-') {
		return text[1:]
	}
	return text
}

func cutDigits(text string) (count int, rest string) {
	rest = strings.TrimLeftFunc(text, isDigit)
	return len(text) - len(rest), rest
}
