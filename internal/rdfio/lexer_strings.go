package rdfio

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

func (l *lexer) scanIRI() error {
	l.kind = tokenIRI
	l.SkipASCII(1)
	for {
		err := l.takeRun(iriBytes)
		switch r := l.Peek(0); {
		case err != nil:
		case r == '>':
			l.SkipASCII(1)
			return nil
		case r >= utf8.RuneSelf:
			l.take(r)
		case r == '\\':
			if err = l.takeIRIEscape(); err != nil {
				err = l.flaw(err)
			}
		case r == '<' && len(l.text) == 0:
			return l.start.Errorf(`found "<<", expected an IRI; the triple terms of RDF-star and RDF 1.2 are not read`)
		case r == syntax.EndOfInput, syntax.IsLineEnd(r):
			return l.BadCharacter(`">" to close the IRI`)
		default:
			err = l.takeBannedCharacter(r)
		}
		if err != nil {
			return err
		}
	}
}

func (l *lexer) takeBannedCharacter(r rune) error {
	if !l.spoiled && len(l.text) <= len("!doctype") {
		if err := l.start.RefuseHTML(slices.Concat([]byte("<"), l.text, l.Ahead(len(" html ")))); err != nil {
			return err
		}
	}
	err := l.BadCharacter(fmt.Sprintf(`">" to close the IRI; inside an IRI, write it as %%%02X`, r))
	if after := l.Peek(1); r == ' ' && (after == '<' || after == '"' || after == '\'') {
		return err // the next term starts here, so the ">" is missing
	}
	if r == '"' {
		l.lastStringLine = l.start.Line
	}
	l.take(r)
	return l.flaw(err)
}

func (l *lexer) takeIRIEscape() error {
	at := l.Position()
	l.SkipASCII(1)
	if r := l.Peek(0); r != 'u' && r != 'U' {
		return l.BadCharacter(`"u" or "U" after a backslash in an IRI`)
	}
	r, err := l.scanCodePoint(at)
	if err != nil {
		return err
	}
	if iri.IsBanned(r) {
		return at.Errorf("found an escape for U+%04X, which no IRI may hold; write it as %%%02X", r, r)
	}
	l.text = utf8.AppendRune(l.text, r)
	return nil
}

func (l *lexer) scanString(quote rune) error {
	plain, delimiter := doubleQuotedBytes, 1
	l.kind = tokenString
	if quote == '\'' {
		l.kind, plain = tokenTurtleString, singleQuotedBytes
	}
	if l.atTripleQuote(quote) {
		l.kind, l.longQuote, delimiter = tokenTurtleString, quote, 3
	}
	l.SkipASCII(delimiter)
	for {
		err := l.takeRun(plain)
		switch r := l.Peek(0); {
		case err != nil:
		case r == quote && (delimiter == 1 || l.atTripleQuote(quote)):
			l.SkipASCII(delimiter)
			l.lastStringLine = l.Position().Line
			return nil
		case r == '\\':
			if err = l.takeStringEscape(); err != nil {
				err = l.flaw(err)
			}
		case r == syntax.BadByte:
			err = l.flawCharacter("text")
		case r == syntax.EndOfInput, syntax.IsLineEnd(r) && delimiter == 1:
			return l.endOpenString(strings.Repeat(string(quote), delimiter))
		default:
			l.take(r)
		}
		if err != nil {
			return err
		}
	}
}

// endOpenString tells a string with line ends in it from one whose closing mark is missing.
func (l *lexer) endOpenString(closer string) error {
	err := l.flaw(l.BadCharacter(fmt.Sprintf("%s to close the string that starts at line %d, column %d",
		syntax.Quoted(closer), l.start.Line, l.start.Column)))
	if err == nil && (closer != `"` || !l.skipRestOfString(closer)) {
		l.kind = tokenBroken
	}
	return err
}

func (l *lexer) atTripleQuote(quote rune) bool { return l.Peek(1) == quote && l.Peek(2) == quote }

func (l *lexer) takeStringEscape() error {
	const letters, meanings = `tbnrf"'\`, "\t\b\n\r\f\"'\\"
	at := l.Position()
	l.SkipASCII(1)
	letter := l.Peek(0)
	if i := strings.IndexRune(letters, letter); i >= 0 {
		l.SkipASCII(1)
		l.text = append(l.text, meanings[i])
		return nil
	}
	if letter != 'u' && letter != 'U' {
		return l.BadCharacter(`one of t b n r f " ' \ u U after a backslash; a backslash itself is written \\`)
	}
	r, err := l.scanCodePoint(at)
	l.text = utf8.AppendRune(l.text, r)
	return err
}

// scanCodePoint reads uXXXX or UXXXXXXXX after the backslash at the given position.
func (l *lexer) scanCodePoint(at syntax.Position) (rune, error) {
	letter, digits := l.Peek(0), 4
	if letter == 'U' {
		digits = 8
	}
	l.SkipASCII(1)
	var r rune
	for range digits {
		value, ok := syntax.HexValue(l.Peek(0))
		if !ok {
			return 0, l.BadCharacter(fmt.Sprintf(`%d hexadecimal digits after \%c`, digits, letter))
		}
		l.SkipASCII(1)
		r = r<<4 | value
	}
	switch {
	case utf16.IsSurrogate(r):
		return 0, at.Errorf(`found an escape for the surrogate U+%04X, expected a whole character, as in \U0001F600`, r)
	case !utf8.ValidRune(r):
		return 0, at.Errorf("found an escape for U+%04X, which is beyond Unicode", uint32(r))
	}
	return r, nil
}
