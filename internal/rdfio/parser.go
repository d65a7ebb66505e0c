package rdfio

import (
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// A parser reads one document by recursive descent. Each method starts at the
// first token of its rule and leaves the lexer at the first token after it.
type parser struct {
	lexer
	format Format
	emit   func(triples.Quad) error

	terms   termMaker
	lexical []byte // a literal's text, while its tag or datatype is read
	joined  []byte // the IRI that a prefixed name stands for

	base      string
	prefixes  map[string]string
	graph     triples.Term
	depth     int
	heldBytes int
	// mayBeNQuads holds while a document of unknown format has shown nothing
	// that only Turtle has.
	mayBeNQuads bool
}

func newParser(text scanner, format Format, options Options, emit func(triples.Quad) error) *parser {
	return &parser{
		lexer:       lexer{scanner: text},
		format:      format,
		emit:        emit,
		terms:       newTermMaker(options.BlankPrefix),
		base:        options.Base,
		prefixes:    map[string]string{},
		mayBeNQuads: format == anyFormat,
	}
}

// expect consumes a token of the given kind.
func (p *parser) expect(kind tokenKind, expected string) error {
	if p.kind != kind {
		return p.unexpected(expected)
	}
	return p.advance()
}

func (p *parser) atWord(word string) bool {
	return p.kind == tokenWord && string(p.text) == word
}

// atKeyword matches the words taken from SPARQL, whose case does not matter.
func (p *parser) atKeyword(keyword string) bool {
	return p.kind == tokenWord && len(p.text) == len(keyword) && strings.EqualFold(borrow(p.text), keyword)
}

func (p *parser) atDirective(name string) bool {
	return p.kind == tokenAtWord && string(p.text) == name || p.atKeyword(name)
}

func (p *parser) unexpected(expected string) error {
	return p.start.errorf("found %s, expected %s%s", p.describe(), expected, p.formatHint())
}

// formatHint names a format in which the current token would make sense.
func (p *parser) formatHint() string {
	graphBlock := p.kind == tokenOpenBrace || p.atKeyword("graph")
	turtle := p.kind.isTurtleOnly() || p.atDirective("prefix") || p.atDirective("base")
	switch {
	case p.format == TriG, p.format == anyFormat:
		return ""
	case graphBlock:
		return hint(TriG)
	case turtle && p.format != Turtle:
		return hint(Turtle)
	default:
		return ""
	}
}

func hint(format Format) string {
	return "; if this is " + format.info().title + ", use --format " + string(format)
}
