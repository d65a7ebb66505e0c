package sparql

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	xsdNamespace = "http://www.w3.org/2001/XMLSchema#"
)

func (p *parser) prologue() {
	for {
		switch {
		case p.accept("BASE"):
			p.base = p.bracketedIRI()
		case p.accept("PREFIX"):
			p.prefixDeclaration()
		default:
			return
		}
	}
}

func (p *parser) prefixDeclaration() {
	prefix, local, _ := strings.Cut(p.token.value, ":")
	if p.token.kind != tokenPrefixedName || local != "" {
		p.unexpected(`a prefix with a colon at its end, such as "ex:"`)
	}
	p.advance()
	namespace := p.bracketedIRI()
	p.prefixes[prefix] = namespace
}

func (p *parser) bracketedIRI() string {
	if p.token.kind != tokenIRI {
		p.unexpected("an IRI in angle brackets")
	}
	if p.base == "" || iri.IsAbsolute(p.token.value) {
		return p.advance().value
	}
	p.expand(len(p.base))
	return iri.Resolve(p.base, p.advance().value)
}

func (p *parser) atIRI() bool { return p.token.kind == tokenIRI || p.token.kind == tokenPrefixedName }

func (p *parser) iri() triples.Term {
	if !p.atIRI() {
		p.unexpected("an IRI")
	}
	if p.token.kind == tokenIRI {
		return triples.IRI(p.bracketedIRI())
	}
	prefix, local, _ := strings.Cut(p.token.value, ":")
	namespace, declared := p.prefixes[prefix]
	if !declared {
		p.undeclaredPrefix(prefix, local)
	}
	p.expand(len(namespace))
	p.advance()
	return triples.IRI(namespace + local)
}

func (p *parser) undeclaredPrefix(prefix, local string) {
	advice := "a PREFIX declaration before it"
	if namespace, known := vocabulary.Suggest(prefix); known {
		advice += ": PREFIX " + prefix + ": <" + namespace + ">"
	} else if local == "" && strings.HasPrefix(p.text[p.token.end:], "//") {
		advice = "angle brackets round an IRI"
	}
	p.failf(p.token.start, "found the undeclared prefix %s, expected %s%s", quoted(prefix+":"), advice, characterHint(prefix))
}
