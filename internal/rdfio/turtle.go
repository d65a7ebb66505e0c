package rdfio

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/triples"
)

// turtleDocument reads Turtle or TriG. A document of unknown format is read as
// TriG, which includes Turtle and N-Triples, and may also be N-Quads: see
// [parser.objectList]. So nothing is guessed from the first lines.
func (p *parser) turtleDocument() error {
	err := p.advance()
	for err == nil && p.kind != tokenEnd {
		err = p.statement(p.block, false)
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
	return p.endStatement(`".", ";" or ","`)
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
	return p.endStatement(`"." to end the directive`)
}

func (p *parser) prefixDeclaration() error {
	if p.kind != tokenPrefixedName || p.colon != len(p.text)-1 {
		return p.unexpected(`a prefix that ends in ":"`)
	}
	prefix := string(p.text[:p.colon])
	if earlier, declared := p.prefixes[prefix]; declared {
		// Gone even if this declaration is bad, so that no name gets the wrong IRI.
		p.heldBytes -= len(prefix) + len(earlier) + syntax.EntryBytes
		delete(p.prefixes, prefix)
	}
	if err := p.advance(); err != nil {
		return err
	}
	namespace, err := p.declaredIRI()
	if err != nil || namespace == "" {
		return err
	}
	p.prefixes[prefix] = namespace
	return p.hold(len(prefix) + len(namespace) + syntax.EntryBytes)
}

func (p *parser) baseDeclaration() (err error) {
	p.base, err = p.declaredIRI()
	return err
}

// declaredIRI reads an IRI to keep, or "" for a spoiled one.
func (p *parser) declaredIRI() (string, error) {
	if p.kind != tokenIRI {
		return "", p.unexpected("an IRI in angle brackets")
	}
	var text string
	if !p.spoiled {
		resolved, err := p.resolved()
		if err := p.Refuse(err); err != nil {
			return "", err
		}
		text = strings.Clone(resolved)
	}
	p.EndStatement()
	return text, p.advance()
}

// hold counts memory that stays in use while the parser reads on.
func (p *parser) hold(size int) error {
	if p.heldBytes += size; p.heldBytes > limits.ParserBytes {
		return p.start.TooLargef("the prefixes and the predicates of open brackets take more than the limit of %d MiB", limits.ParserBytes>>20)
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
	return p.NewBlank(), p.expect(tokenCloseBracket, `"]", as a graph name has no properties`)
}

func (p *parser) graphBlock(name triples.Term) error {
	if p.kind != tokenOpenBrace {
		return p.unexpected(`"{" to open the graph`)
	}
	p.graph, p.mayBeNQuads = name, false
	err := p.advance()
	for err == nil && p.kind != tokenCloseBrace && p.kind != tokenEnd && !p.atAnyDirective() && !p.atKeyword("graph") {
		err = p.statement(p.graphStatement, true)
	}
	p.graph = triples.Term{}
	if err != nil {
		return err
	}
	if p.kind != tokenCloseBrace {
		return p.Refuse(p.unexpected(expectedGraphEnd))
	}
	p.EndStatement()
	return p.advance()
}

const expectedGraphEnd = `"}" to close the graph`

func (p *parser) graphStatement() error {
	start := p.start
	subject, form, err := p.subject()
	if err != nil {
		return err
	}
	if p.kind == tokenOpenBrace && start.Column == 1 {
		// The next graph starts, so the end of this one is missing.
		if err := p.Refuse(p.unexpected("a predicate, or before it " + expectedGraphEnd)); err != nil {
			return err
		}
		p.graph = subject
		p.EndStatement()
		return p.advance()
	}
	if err := p.predicatesOf(subject, form); err != nil || p.kind == tokenCloseBrace {
		return err
	}
	return p.endStatement(`".", ";", "," or "}"`)
}
