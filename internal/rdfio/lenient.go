package rdfio

import (
	"bytes"
	"cmp"
	"regexp"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// A bad term costs only its triples: it is spoiled, and parsing goes on. This
// file finds the next statement after an error in the grammar. It moves by
// tokens, so that what is inside a string stays there.

// skipLine gets past an error in N-Triples or N-Quads.
func (p *parser) skipLine(cause error) error {
	err := p.Refuse(cause)
	for err == nil && p.kind != tokenLineEnd && p.kind != tokenEnd {
		err = p.advance()
	}
	p.EndStatement()
	return err
}

// statement reads by a rule of Turtle or TriG, and gets past its error.
func (p *parser) statement(rule func() error, inGraph bool) error {
	start, mayBeNQuads := p.start, p.mayBeNQuads
	isPage := p.kind == tokenIRI && string(p.text) == "html"
	cause := rule()
	if cause == nil {
		return nil
	}
	if isPage {
		cause = cmp.Or(p.Failure(), start.RefuseHTML([]byte("<html>")))
	}
	if err := p.Refuse(cause); err != nil {
		return err
	}
	lacksDot := p.lacksDot
	p.depth, p.lacksDot, p.mayBeNQuads = 0, false, mayBeNQuads
	restarts := lacksDot && p.start.Column == 1 && p.mayStartStatement()
	if p.skipMistakenString() || restarts && p.skipRestOfString(`"""`) {
		if err := p.advance(); err != nil {
			return err
		}
	} else if restarts {
		p.EndStatement()
		return nil
	}
	return p.skipStatement(start, inGraph)
}

// skipStatement passes over braces whole, as their triples belong to some other graph.
func (p *parser) skipStatement(start syntax.Position, inGraph bool) error {
	for braces := 0; p.kind != tokenEnd; {
		closedAt := 0
		switch {
		case p.skipMistakenString():
		case p.kind == tokenOpenBrace:
			braces++
		case p.kind == tokenCloseBrace && braces == 0 && inGraph,
			braces == 0 && p.start != start && p.start.Column == 1 && p.atAnyDirective():
			p.EndStatement()
			return nil
		case p.kind == tokenCloseBrace:
			braces, closedAt = max(braces-1, 0), p.start.Line
		case braces == 0 && p.atLastToken() && !p.skipRestOfString(`"""`):
			p.EndStatement()
			return p.advance()
		}
		if err := p.advance(); err != nil {
			return err
		}
		if braces == 0 && closedAt > 0 && p.start.Line > closedAt && p.mayStartStatement() {
			p.EndStatement()
			return nil
		}
	}
	return nil
}

func (p *parser) mayStartStatement() bool {
	return p.atResource() || p.kind == tokenOpenBracket || p.kind == tokenOpenBrace || p.atAnyDirective() || p.atKeyword("graph")
}

var restOfLine = regexp.MustCompile(`^[ \t]*([#}]|$)`)

// atLastToken reports whether a bad statement ends with the current token. A
// dot with a stray quotation mark before or after it on its line may be text.
func (p *parser) atLastToken() bool {
	if p.kind != tokenDot {
		return p.kind == tokenBroken && strings.HasSuffix(strings.TrimSpace(syntax.Borrow(p.text)), ".")
	}
	line := p.Ahead(syntax.HeadBytes)
	if end := bytes.IndexAny(line, "\r\n"); end >= 0 {
		line = line[:end]
	}
	return restOfLine.Match(line) ||
		p.lastStringLine != p.start.Line && syntax.IsSpace(rune(line[0])) && closingMark(line, `"`) == nil
}

// skipMistakenString is for a long string that ended too early, at what was
// the start of the next one, and left the lexer inside that.
func (p *parser) skipMistakenString() bool {
	if p.afterLongString == 0 || p.atEndOfPredicates() || p.kind == tokenComma || p.kind == tokenCloseParen {
		return false
	}
	return p.skipRestOfString(strings.Repeat(string(p.afterLongString), 3))
}

// afterString matches what follows the closing mark of a string, and hardly ever an opening one.
var afterString = regexp.MustCompile(`^("")?(@[\w-]+|\^\^\S+?)?[ \t]*(<[^\s>]*>[ \t]*)?[.;,\])}]+(\s|$)`)

// skipRestOfString moves past the next of the quotation marks, if they seem to close a string.
func (l *lexer) skipRestOfString(closer string) bool {
	ahead := l.Ahead(syntax.SearchBytes)
	rest := closingMark(ahead, closer)
	// Two that close are one that opens before odd text, and one that closes.
	if rest == nil || closingMark(rest, closer) != nil {
		return false
	}
	l.SkipBytes(len(ahead) - len(rest))
	l.lastStringLine = l.Position().Line
	return true
}

// closingMark returns what follows the first mark in text, or nil unless that seems to close a string.
func closingMark(text []byte, mark string) []byte {
	for {
		before, after, found := bytes.Cut(text, []byte(mark))
		if !found {
			return nil
		}
		if backslashes := len(before) - len(bytes.TrimRight(before, `\`)); backslashes%2 == 1 {
			text = text[len(before)+1:]
		} else if match := afterString.FindSubmatch(after); match != nil {
			return after[len(match[1]):]
		} else {
			return nil
		}
	}
}
