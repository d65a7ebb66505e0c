package sparql

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/langtag"
	"github.com/triplemesh/triplemesh/triples"
)

// constant reads an IRI or a literal, or fails saying what was wanted.
func (p *parser) constant(wanted string) triples.Term {
	switch {
	case p.atIRI():
		return p.iri()
	case p.token.kind == tokenString:
		return p.quotedLiteral()
	case p.token.kind == tokenInteger:
		return triples.Typed(p.advance().value, xsdNamespace+"integer")
	case p.token.kind == tokenDecimal:
		return triples.Typed(p.advance().value, xsdNamespace+"decimal")
	case p.token.kind == tokenDouble:
		return triples.Typed(p.advance().value, xsdNamespace+"double")
	case !p.atBoolean():
		p.unexpected(wanted)
	}
	return triples.Typed(strings.ToLower(p.advance().value), xsdNamespace+"boolean")
}

func (p *parser) atBoolean() bool { return p.at("TRUE") || p.at("FALSE") }

func (p *parser) quotedLiteral() triples.Term {
	text := p.advance().value
	switch {
	case p.token.kind == tokenLanguage:
		// The grammar allows more than RDF, but an update must not store what no file can hold.
		if !langtag.IsWellFormed(p.token.value) {
			p.unexpected("a language tag of BCP 47, such as @en or @de-CH")
		}
		return triples.Tagged(text, p.advance().value)
	case p.accept("^^"):
		return triples.Typed(text, p.iri().Value())
	default:
		return triples.String(text)
	}
}

func (p *parser) atVariable() bool { return p.token.kind == tokenVariable }

func (p *parser) variable() token {
	if !p.atVariable() {
		p.unexpected("a variable")
	}
	return p.advance()
}

func (p *parser) variableOrIRI() Node {
	if p.atVariable() {
		return Node{Var: p.advance().value}
	}
	if !p.atIRI() {
		p.unexpected("a variable or an IRI")
	}
	return Node{Term: p.iri()}
}
