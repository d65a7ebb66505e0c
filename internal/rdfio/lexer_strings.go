package rdfio

import (
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
)

func (l *lexer) scanIRI() error {
	l.kind = tokenIRI
	l.skipASCII(1)
	for {
		if err := l.takeRun(iriBytes); err != nil {
			return err
		}
		switch r := l.peek(0); {
		case r == '>':
			l.skipASCII(1)
			return nil
		case r >= utf8.RuneSelf:
			l.take(r)
		case r == '\\':
			if err := l.takeIRIEscape(); err != nil {
				return err
			}
		case r == '<' && len(l.text) == 0:
			return l.start.errorf(`found "<<", expected an IRI; the triple terms of RDF-star and RDF 1.2 are not read`)
		case r == endOfInput, r == notUTF8, isLineEnd(r):
			return l.badCharacter(`">" to close the IRI`)
		default:
			return l.badCharacter(fmt.Sprintf(`">" to close the IRI; inside an IRI, write it as %%%02X`, r))
		}
	}
}

func (l *lexer) takeIRIEscape() error {
	at := l.position()
	l.skipASCII(1)
	if r := l.peek(0); r != 'u' && r != 'U' {
		return l.badCharacter(`"u" or "U" after a backslash in an IRI`)
	}
	r, err := l.scanCodePoint(at)
	if err != nil {
		return err
	}
	if iri.IsBanned(r) {
		return at.errorf("found an escape for U+%04X, which no IRI may hold; write it as %%%02X", r, r)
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
		l.kind, delimiter = tokenTurtleString, 3
	}
	l.skipASCII(delimiter)
	for {
		if err := l.takeRun(plain); err != nil {
			return err
		}
		switch r := l.peek(0); {
		case r == quote && (delimiter == 1 || l.atTripleQuote(quote)):
			l.skipASCII(delimiter)
			return nil
		case r == '\\':
			if err := l.takeStringEscape(); err != nil {
				return err
			}
		case r == endOfInput, r == notUTF8, isLineEnd(r) && delimiter == 1:
			return l.badCharacter(fmt.Sprintf("%s to close the string that starts at line %d, column %d",
				quoted(strings.Repeat(string(quote), delimiter)), l.start.line, l.start.column))
		default:
			l.take(r)
		}
	}
}

func (l *lexer) atTripleQuote(quote rune) bool { return l.peek(1) == quote && l.peek(2) == quote }

func (l *lexer) takeStringEscape() error {
	const letters, meanings = `tbnrf"'\`, "\t\b\n\r\f\"'\\"
	at := l.position()
	l.skipASCII(1)
	letter := l.peek(0)
	if i := strings.IndexRune(letters, letter); i >= 0 {
		l.skipASCII(1)
		l.text = append(l.text, meanings[i])
		return nil
	}
	if letter != 'u' && letter != 'U' {
		return l.badCharacter(`one of t b n r f " ' \ u U after a backslash; a backslash itself is written \\`)
	}
	r, err := l.scanCodePoint(at)
	l.text = utf8.AppendRune(l.text, r)
	return err
}

// scanCodePoint reads uXXXX or UXXXXXXXX after the backslash at the given position.
func (l *lexer) scanCodePoint(at position) (rune, error) {
	letter, digits := l.peek(0), 4
	if letter == 'U' {
		digits = 8
	}
	l.skipASCII(1)
	var r rune
	for range digits {
		value, ok := hexValue(l.peek(0))
		if !ok {
			return 0, l.badCharacter(fmt.Sprintf(`%d hexadecimal digits after \%c`, digits, letter))
		}
		l.skipASCII(1)
		r = r<<4 | value
	}
	switch {
	case utf16.IsSurrogate(r):
		return 0, at.errorf(`found an escape for the surrogate U+%04X, expected a whole character, as in \U0001F600`, r)
	case !utf8.ValidRune(r):
		return 0, at.errorf("found an escape for U+%04X, which is beyond Unicode", uint32(r))
	}
	return r, nil
}
