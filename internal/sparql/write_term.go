package sparql

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/langtag"
	"github.com/triplemesh/triplemesh/triples"
)

// Writable reports whether a query can name a term. It cannot name a blank
// node, a relative IRI, an IRI with a character such as ">" or a space (escapes
// are replaced before parsing), a malformed language tag or broken UTF-8.
func Writable(term triples.Term) bool {
	switch {
	case term.Kind() == triples.KindIRI:
		return iri.IsValid(term.Value())
	case term.Kind() != triples.KindLiteral || !utf8.ValidString(term.Value()):
		return false
	case term.Language() != "":
		return langtag.IsWellFormed(term.Language())
	}
	return iri.IsValid(term.Datatype()) && term == triples.Typed(term.Value(), term.Datatype()) // or its tag is empty
}

func (w *writer) patternNode(node Node) {
	if IsHidden(node.Var) {
		w.blank(node)
	} else {
		w.node(node)
	}
}

func (w *writer) templateNode(node Node) {
	if node.Term.Kind() == triples.KindBlank {
		w.blank(node)
	} else {
		w.node(node)
	}
}

func (w *writer) blank(node Node) {
	if _, isLabelled := w.labels[node]; !isLabelled {
		w.labels[node] = w.blanks
		w.blanks++
	}
	w.put("_:b", strconv.Itoa(w.labels[node]))
}

func (w *writer) node(node Node) {
	if node.IsVar() {
		w.variable(node.Var)
	} else {
		w.term(node.Term)
	}
}

func (w *writer) variable(name string) {
	first, _ := utf8.DecodeRuneInString(name)
	if name == "" || !utf8.ValidString(name) || !startsName(first) || strings.TrimFunc(name, continuesVariable) != "" {
		w.refuse("the variable", name)
		return
	}
	w.put("?", name)
}

func (w *writer) iri(text string) {
	if !iri.IsValid(text) {
		w.refuse("the relative or malformed IRI", text)
		return
	}
	w.put("<", text, ">")
}

func (w *writer) term(term triples.Term) {
	switch {
	case term.Kind() == triples.KindIRI:
		w.iri(term.Value())
	case !Writable(term):
		w.refuse("the term", term.String())
	case isPlainInteger(term):
		w.put(term.Value())
	default:
		w.quoted(term.Value())
		if term.Language() != "" {
			w.put("@", term.Language())
		} else if term.Datatype() != xsdNamespace+"string" {
			w.put("^^")
			w.iri(term.Datatype())
		}
	}
}

// isPlainInteger holds for the only literals that go without quotes. Engines
// respell or overflow on other numbers, and a sign can pass for an operator.
func isPlainInteger(term triples.Term) bool {
	if term.Datatype() != xsdNamespace+"integer" {
		return false
	}
	n, err := strconv.ParseUint(term.Value(), 10, 31)
	return err == nil && strconv.FormatUint(n, 10) == term.Value()
}

// quoted writes a string that means the same whether an engine replaces the
// escapes of code points before it parses, as the standard says, or within strings.
func (w *writer) quoted(text string) {
	const special, escapes = "\t\b\n\r\f\"\\", `tbnrf"\`
	if !utf8.ValidString(text) {
		w.refuse("the string", text)
		return
	}
	w.put(`"`)
	for i, r := range text {
		switch at := strings.IndexRune(special, r); {
		case at >= 0:
			w.put(`\`, escapes[at:at+1])
		case (r == 'u' || r == 'U') && i > 0 && text[i-1] == '\\' && startsWithCode(text[i+1:]):
			// Some engines would find an escape in \\u0022, so the letter is hidden from them.
			fmt.Fprintf(&w.out, `\U%08X`, r)
		case r >= ' ' && r != 0x7F:
			w.out.WriteRune(r)
		case startsWithCode(text[i+1:]): // some read eight digits after \u if they can
			fmt.Fprintf(&w.out, `\U%08X`, r)
		default:
			fmt.Fprintf(&w.out, `\u%04X`, r)
		}
	}
	w.put(`"`)
}

// startsWithCode reports whether text starts with four hexadecimal digits.
func startsWithCode(text string) bool {
	return len(text) >= 4 && strings.TrimFunc(text[:4], isHexDigit) == ""
}
