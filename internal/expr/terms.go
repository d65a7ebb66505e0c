package expr

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/langtag"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const rdfLangString = vocabulary.RDF + "langString"

func str(a value) value {
	switch a.kind {
	case kindFailure, kindBlank:
		return failure
	case kindBoolean, kindNumber:
		return stringValue(a.asTerm().Value())
	default:
		return stringValue(a.text)
	}
}

func lang(a value) value {
	if !a.isLiteral() {
		return failure
	}
	return stringValue(a.term.Language())
}

func datatype(a value) value {
	if !a.isLiteral() {
		return failure
	}
	return iriValue(a.asTerm().Datatype())
}

func makeIRI(reference, base value) value {
	if reference.kind == kindIRI {
		return reference
	}
	if reference.kind != kindString {
		return failure
	}
	resolved := iri.Resolve(base.text, reference.text)
	if !iri.IsValid(resolved) {
		return failure
	}
	return iriValue(resolved)
}

func makeTyped(lexical, datatype value) value {
	if lexical.kind != kindString || datatype.kind != kindIRI || datatype.text == rdfLangString || !iri.IsValid(datatype.text) {
		return failure
	}
	return valueOf(triples.Typed(lexical.text, datatype.text))
}

func makeTagged(text, tag value) value {
	if text.kind != kindString || tag.kind != kindString || !langtag.IsWellFormed(tag.text) {
		return failure
	}
	return valueOf(triples.Tagged(text.text, tag.text))
}

func freshBlank() value { return valueOf(triples.Blank("b" + rand.Text())) }

// namedBlank gives the same node for the same name and solution, on any peer.
func namedBlank(name, solution value) value {
	if name.kind != kindString || solution.kind != kindBlank {
		return failure
	}
	sum := sha256.Sum256([]byte(solution.text + " " + name.text))
	return valueOf(triples.Blank("b" + hex.EncodeToString(sum[:16])))
}
