package rdfio

import (
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// turtleDocument reads Turtle or TriG. A document of unknown format is read as
// TriG, which includes Turtle and N-Triples, and may also be N-Quads: see
// [parser.objectList]. So nothing is guessed from the first lines.
func (p *parser) turtleDocument() error {
	err := p.advance()
	for err == nil && p.kind != tokenEnd {
		err = p.block()
	}
	return err
}

func (p *parser) block() error {
	if p.kind != tokenIRI && p.kind != tokenBlank {
		p.mayBeNQuads = false
	}
	hasGraphs := p.format != Turtle
	switch {
	case p.atDirective("prefix"):
		return p.directive(p.prefixDeclaration)
	case p.atDirective("base"):
		return p.directive(p.baseDeclaration)
	case hasGraphs && p.kind == tokenOpenBrace:
		return p.graphBlock(triples.Term{})
	case hasGraphs && p.atKeyword("graph"):
		return p.keywordGraphBlock()
	}
	subject, form, err := p.subject()
	if err != nil {
		return err
	}
	if hasGraphs && form == plainSubject && p.kind == tokenOpenBrace {
		return p.graphBlock(subject)
	}
	if err := p.predicatesOf(subject, form); err != nil {
		return err
	}
	return p.expect(tokenDot, `".", ";" or ","`)
}

// directive reads the @ form, which ends with a dot, or the SPARQL form, which does not.
func (p *parser) directive(declaration func() error) error {
	needsDot := p.kind == tokenAtWord
	if err := p.advance(); err != nil {
		return err
	}
	if err := declaration(); err != nil || !needsDot {
		return err
	}
	return p.expect(tokenDot, `"." to end the directive`)
}

func (p *parser) prefixDeclaration() error {
	if p.kind != tokenPrefixedName || p.colon != len(p.text)-1 {
		return p.unexpected(`a prefix that ends in ":"`)
	}
	prefix := string(p.text[:p.colon])
	if err := p.advance(); err != nil {
		return err
	}
	namespace, err := p.declaredIRI()
	if err != nil {
		return err
	}
	growth := len(prefix) + len(namespace) + prefixOverheadBytes
	if earlier, declared := p.prefixes[prefix]; declared {
		growth = len(namespace) - len(earlier)
	}
	if err := p.hold(growth); err != nil {
		return err
	}
	p.prefixes[prefix] = namespace
	return p.advance()
}

func (p *parser) baseDeclaration() (err error) {
	if p.base, err = p.declaredIRI(); err != nil {
		return err
	}
	return p.advance()
}

// declaredIRI returns the current token as an IRI to keep.
func (p *parser) declaredIRI() (string, error) {
	if p.kind != tokenIRI {
		return "", p.unexpected("an IRI in angle brackets")
	}
	text, err := p.resolved()
	return strings.Clone(text), err
}

// hold counts memory that stays in use while the parser reads on.
func (p *parser) hold(size int) error {
	if p.heldBytes += size; p.heldBytes > maxHeldBytes {
		return p.start.errorf("the prefixes and the predicates of open brackets take more than the limit of %d MiB", maxHeldBytes>>20)
	}
	return nil
}

func (p *parser) keywordGraphBlock() error {
	if err := p.advance(); err != nil {
		return err
	}
	name, err := p.graphName()
	if err != nil {
		return err
	}
	return p.graphBlock(name)
}

func (p *parser) graphName() (triples.Term, error) {
	if p.kind != tokenOpenBracket {
		return p.resource("a graph name (an IRI or a blank node)")
	}
	if err := p.advance(); err != nil {
		return triples.Term{}, err
	}
	return p.terms.newBlank(), p.expect(tokenCloseBracket, `"]", as a graph name has no properties`)
}

func (p *parser) graphBlock(name triples.Term) error {
	p.graph, p.mayBeNQuads = name, false
	if err := p.expect(tokenOpenBrace, `"{" to open the graph`); err != nil {
		return err
	}
	for p.kind != tokenCloseBrace && p.kind != tokenEnd {
		subject, form, err := p.subject()
		if err != nil {
			return err
		}
		if err := p.predicatesOf(subject, form); err != nil {
			return err
		}
		if p.kind == tokenCloseBrace {
			break
		}
		if err := p.expect(tokenDot, `".", ";", "," or "}"`); err != nil {
			return err
		}
	}
	p.graph = triples.Term{}
	return p.expect(tokenCloseBrace, `"}" to close the graph`)
}
