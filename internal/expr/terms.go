package expr

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/triples"
)

const rdfLangString = "http://www.w3.org/1999/02/22-rdf-syntax-ns#langString"

func str(a value) value {
	switch a.kind {
	case kindBlank:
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
	if lexical.kind != kindString || datatype.kind != kindIRI || datatype.text == rdfLangString {
		return failure
	}
	return valueOf(triples.Typed(lexical.text, datatype.text))
}

func freshBlank() value { return valueOf(triples.Blank("b" + rand.Text())) }

// namedBlank gives the same node for the same name and solution, on any peer.
func namedBlank(name, solution value) value {
	if name.kind != kindString || solution.kind != kindBlank {
		return failure
	}
	digest := sha256.Sum256([]byte(solution.text + " " + name.text))
	return valueOf(triples.Blank("b" + hex.EncodeToString(digest[:16])))
}
