package rdfio

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
	"github.com/triplemesh/triplemesh/triples"
)

// A parser reads one document by recursive descent. Each method starts at the
// first token of its rule and leaves the lexer at the first token after it.
type parser struct {
	lexer
	format Format
	isN3   bool // by its name or media type

	lexical []byte // a literal's text, while its tag or datatype is read
	joined  []byte // the IRI that a prefixed name stands for

	base      string
	prefixes  map[string]string
	graph     triples.Term
	depth     int
	heldBytes int
	lacksDot  bool // the statement that failed was whole but for its dot
	// mayBeNQuads holds while a document of unknown format has shown nothing
	// that only Turtle has.
	mayBeNQuads bool
}

func newParser(in *syntax.Scanner, out *syntax.Output, format Format, options Options) *parser {
	return &parser{
		lexer:       lexer{Scanner: in, Output: out},
		format:      format,
		isN3:        options.hintsAtN3(),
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

// endStatement consumes a statement's dot. A fault in the token after it is the next statement's.
func (p *parser) endStatement(expected string) error {
	if p.kind != tokenDot {
		p.lacksDot = true
		return p.unexpected(expected)
	}
	p.EndStatement()
	return p.advance()
}

func (p *parser) atWord(word string) bool {
	return p.kind == tokenWord && string(p.text) == word
}

// atKeyword matches the words taken from SPARQL, whose case does not matter.
func (p *parser) atKeyword(keyword string) bool {
	return p.kind == tokenWord && len(p.text) == len(keyword) && strings.EqualFold(syntax.Borrow(p.text), keyword)
}

func (p *parser) atDirective(name string) bool {
	return p.kind == tokenAtWord && string(p.text) == name || p.atKeyword(name)
}

func (p *parser) atAnyDirective() bool { return p.atDirective("prefix") || p.atDirective("base") }

func (p *parser) unexpected(expected string) error {
	return p.start.Errorf("found %s, expected %s%s", p.describe(), expected, p.formatHint())
}

// formatHint names a format in which the current token would make sense.
func (p *parser) formatHint() string {
	graphBlock := p.kind == tokenOpenBrace || p.atKeyword("graph")
	turtle := p.kind.isTurtleOnly() || p.atAnyDirective()
	switch {
	case p.atNotation3():
		return "; this is Notation3, of which only the part that is Turtle is read"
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

// atNotation3 needs less to go by in a file that is called N3.
func (p *parser) atNotation3() bool {
	switch text := string(p.text); p.kind {
	case tokenAtWord:
		return text == "forAll" || text == "forSome" || text == "keywords"
	case tokenStray:
		return text == "=" && p.Peek(0) == '>' || p.isN3 && strings.ContainsAny(text, "=?!^")
	default:
		return p.isN3 && (p.kind == tokenOpenBrace || p.atWord("is") || p.atWord("has"))
	}
}

func hint(format Format) string {
	return "; if this is " + format.info().title + ", use --format " + string(format)
}
