package rdfio

import (
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

// A lexer cuts text into the tokens of TriG, which include those of the other
// formats. It holds one token at a time.
type lexer struct {
	*syntax.Scanner
	*syntax.Output
	token
	reportsLineEnds bool

	// For finding the next statement after a bad one.
	afterLongString rune // the quotation mark of the token before, if it was tripled
	lastStringLine  int
}

var punctuation = [utf8.RuneSelf]tokenKind{
	'.': tokenDot, ',': tokenComma, ';': tokenSemicolon,
	'[': tokenOpenBracket, ']': tokenCloseBracket,
	'(': tokenOpenParen, ')': tokenCloseParen,
	'{': tokenOpenBrace, '}': tokenCloseBrace,
}

// advance moves to the next token. In lenient reading a bad token is no error:
// it is spoiled, or if it has no end, broken.
func (l *lexer) advance() error {
	l.afterLongString = l.longQuote
	l.text, l.spoiled, l.longQuote = l.text[:0], false, 0
	err := l.scanToken()
	if failure := l.Failure(); failure != nil {
		// The token may be cut short, so neither it nor its error counts.
		return failure
	}
	if err != nil {
		l.kind = tokenBroken
		return l.flaw(err)
	}
	return l.start.CheckSize(len(l.text))
}

// flaw spoils the token. If it returns nil, the token is read to its end.
func (l *lexer) flaw(err error) error {
	if failure := l.Failure(); failure != nil {
		return failure
	}
	l.spoiled = true
	return l.Refuse(err)
}

// flawCharacter spoils the token with the next character, and moves past that.
func (l *lexer) flawCharacter(expected string) error {
	err := l.flaw(l.BadCharacter(expected))
	l.Skip(l.Peek(0))
	return err
}

func (l *lexer) scanToken() error {
	r, err := l.skipSpace()
	l.start = l.Position()
	switch {
	case err != nil:
		return err
	case r == '<':
		return l.scanIRI()
	case r == '"', r == '\'':
		return l.scanString(r)
	case r == syntax.EndOfInput:
		l.kind = tokenEnd
	case r == syntax.BadByte:
		l.kind = tokenBroken
		return l.flawCharacter("text")
	case syntax.IsLineEnd(r):
		l.kind = tokenLineEnd
		l.Skip(r)
	case r == '_' && l.Peek(1) == ':':
		return l.scanBlankLabel()
	case r == '@':
		l.kind = tokenAtWord
		l.SkipASCII(1)
		return l.takeRun(languageBytes)
	case r == '^' && l.Peek(1) == '^':
		l.kind = tokenDatatype
		l.take(r)
		l.take(r)
	case r == ':', syntax.IsPrefixStart(r):
		return l.scanWordOrPrefixedName()
	case l.atNumber(r):
		return l.scanNumber()
	case r < utf8.RuneSelf && punctuation[r] != tokenEnd:
		l.kind = punctuation[r]
		l.take(r)
	default:
		l.kind = tokenStray
		l.take(r)
	}
	return nil
}

// skipSpace returns the first character after white space and comments.
func (l *lexer) skipSpace() (rune, error) {
	for {
		switch r := l.Peek(0); r {
		case ' ', '\t':
			l.SkipASCII(1)
		case '\n', '\r':
			if l.reportsLineEnds {
				return r, nil
			}
			l.Skip(r)
		case '#':
			if err := l.skipComment(); err != nil {
				return r, err
			}
		case syntax.ByteOrderMark:
			l.SkipMark()
		default:
			return r, nil
		}
	}
}

// skipComment reports a bad byte, for which no statement need be lost.
func (l *lexer) skipComment() error {
	for {
		l.Run(commentBytes)
		switch r := l.Peek(0); {
		case r == syntax.BadByte:
			if err := l.flawCharacter("text"); err != nil {
				return err
			}
		case r != syntax.EndOfInput && !syntax.IsLineEnd(r):
			l.Skip(r)
		case l.spoiled:
			l.spoiled = false
			l.EndStatement()
		default:
			return nil
		}
	}
}

// take adds r, which was peeked, to the token.
func (l *lexer) take(r rune) {
	l.text = utf8.AppendRune(l.text, r)
	l.Skip(r)
}

// takeRun adds bytes of set to the token for as long as they come. Every loop
// that grows a token passes here, so this is where its size is checked.
func (l *lexer) takeRun(set *syntax.ByteSet) error {
	l.text = l.AppendRun(l.text, set)
	return l.start.CheckSize(len(l.text))
}

func (l *lexer) atNumber(first rune) bool {
	offset := 0
	if first == '+' || first == '-' {
		offset++
	}
	if l.Peek(offset) == '.' {
		offset++
	}
	return syntax.IsDigit(l.Peek(offset))
}

func (l *lexer) scanNumber() error {
	l.kind = tokenInteger
	l.takeSign()
	if err := l.takeRun(digitBytes); err != nil {
		return err
	}
	// A dot with nothing of a number after it ends the statement.
	if l.Peek(0) == '.' && (syntax.IsDigit(l.Peek(1)) || l.atExponent(1)) {
		l.kind = tokenDecimal
		l.take('.')
		if err := l.takeRun(digitBytes); err != nil {
			return err
		}
	}
	if !l.atExponent(0) {
		return nil
	}
	l.kind = tokenDouble
	l.take(l.Peek(0))
	l.takeSign()
	return l.takeRun(digitBytes)
}

func (l *lexer) takeSign() {
	if r := l.Peek(0); r == '+' || r == '-' {
		l.take(r)
	}
}

func (l *lexer) atExponent(offset int) bool {
	if r := l.Peek(offset); r != 'e' && r != 'E' {
		return false
	}
	r := l.Peek(offset + 1)
	return syntax.IsDigit(r) || (r == '+' || r == '-') && syntax.IsDigit(l.Peek(offset+2))
}
