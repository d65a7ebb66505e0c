package rdfio

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// A subjectForm decides what may follow a subject.
type subjectForm uint8

const (
	plainSubject     subjectForm = iota // may name a graph instead
	describedSubject                    // [ :p :o ], which may stand alone
	listSubject
)

func (p *parser) subject() (triples.Term, subjectForm, error) {
	switch p.kind {
	case tokenOpenBracket:
		return p.brackets()
	case tokenOpenParen:
		list, err := p.collection()
		return list, listSubject, err
	default:
		subject, err := p.resource("a subject (an IRI, a prefixed name or a blank node)")
		return subject, plainSubject, err
	}
}

func (p *parser) predicatesOf(subject triples.Term, form subjectForm) error {
	if form == describedSubject && (p.kind == tokenDot || p.kind == tokenCloseBrace) {
		return nil
	}
	return p.predicateObjectList(subject)
}

func (p *parser) predicateObjectList(subject triples.Term) error {
	for {
		predicate, err := p.predicate()
		if err != nil {
			return err
		}
		size := len(keyspace.Encoded(predicate))
		if err := p.hold(size); err != nil {
			return err
		}
		err = p.objectList(subject, predicate)
		p.heldBytes -= size
		if err != nil || p.kind != tokenSemicolon {
			return err
		}
		for p.kind == tokenSemicolon {
			if err := p.advance(); err != nil {
				return err
			}
		}
		if p.atEndOfPredicates() {
			return nil
		}
	}
}

func (p *parser) atEndOfPredicates() bool {
	return p.kind == tokenDot || p.kind == tokenCloseBracket || p.kind == tokenCloseBrace
}

func (p *parser) predicate() (triples.Term, error) {
	p.noteSyntax()
	if p.atWord("a") {
		return vocabulary.Type, p.advance()
	}
	return p.iri(`a predicate (an IRI, a prefixed name or "a")`)
}

// noteSyntax rules out N-Quads at a token that only Turtle has.
func (p *parser) noteSyntax() {
	if p.kind.isTurtleOnly() {
		p.mayBeNQuads = false
	}
}

// objectList takes a fourth term for a graph name only while the document may
// be N-Quads; in Turtle it is a missing comma.
func (p *parser) objectList(subject, predicate triples.Term) error {
	for {
		object, err := p.object("an object (an IRI, a prefixed name, a blank node or a literal)")
		if err != nil {
			return err
		}
		if p.noteSyntax(); p.mayBeNQuads && p.atResource() {
			return p.finishQuad(triples.Quad{Subject: subject, Predicate: predicate, Object: object})
		}
		if p.kind != tokenComma && p.kind != tokenSemicolon && !p.atEndOfPredicates() {
			// The object may be cut short, so it is held back; the caller reports the token.
			return nil
		}
		if err := p.triple(subject, predicate, object); err != nil || p.kind != tokenComma {
			return err
		}
		if err := p.advance(); err != nil {
			return err
		}
	}
}

func (p *parser) finishQuad(quad triples.Quad) (err error) {
	if quad.Graph, err = p.graphLabel(); err != nil {
		return err
	}
	if p.kind != tokenDot {
		return p.unexpected(`"." to end the statement`)
	}
	return p.Emit(quad)
}

func (p *parser) triple(subject, predicate, object triples.Term) error {
	return p.Emit(triples.Quad{Subject: subject, Predicate: predicate, Object: object, Graph: p.graph})
}

func (p *parser) object(expected string) (triples.Term, error) {
	p.noteSyntax()
	switch p.kind {
	case tokenString, tokenTurtleString:
		return p.literal()
	case tokenInteger:
		return p.bareLiteral(syntax.XSD + "integer")
	case tokenDecimal:
		return p.bareLiteral(syntax.XSD + "decimal")
	case tokenDouble:
		return p.bareLiteral(syntax.XSD + "double")
	case tokenOpenParen:
		return p.collection()
	case tokenOpenBracket:
		node, _, err := p.brackets()
		return node, err
	}
	if p.atWord("true") || p.atWord("false") {
		return p.bareLiteral(syntax.XSD + "boolean")
	}
	return p.resource(expected)
}

func (p *parser) bareLiteral(datatype string) (triples.Term, error) {
	literal := triples.Typed(syntax.Borrow(p.text), datatype)
	return literal, p.advance()
}

// descend consumes an opening [ or (.
func (p *parser) descend() error {
	if p.depth++; p.depth > limits.DocumentNesting {
		return p.start.Finalf("brackets are nested deeper than the limit of %d", limits.DocumentNesting)
	}
	return p.advance()
}

func (p *parser) brackets() (triples.Term, subjectForm, error) {
	node, form := p.NewBlank(), plainSubject
	err := p.descend()
	if err == nil && p.kind != tokenCloseBracket {
		form, err = describedSubject, p.predicateObjectList(node)
	}
	if err != nil {
		return node, form, err
	}
	p.depth--
	return node, form, p.expect(tokenCloseBracket, `"]", ";" or ","`)
}

// collection emits each cell as it is read, so a list may have any length.
func (p *parser) collection() (triples.Term, error) {
	if err := p.descend(); err != nil {
		return triples.Term{}, err
	}
	first := p.nextCell()
	for cell := first; cell != vocabulary.Nil; {
		item, err := p.object(`a list item or ")"`)
		if err != nil {
			return first, err
		}
		if err := p.triple(cell, vocabulary.First, item); err != nil {
			return first, err
		}
		rest := p.nextCell()
		if err := p.triple(cell, vocabulary.Rest, rest); err != nil {
			return first, err
		}
		cell = rest
	}
	p.depth--
	return first, p.advance()
}

func (p *parser) nextCell() triples.Term {
	if p.kind == tokenCloseParen {
		return vocabulary.Nil
	}
	return p.NewBlank()
}
