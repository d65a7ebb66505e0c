package rdfio

import "unicode/utf8"

// A lexer cuts text into the tokens of TriG, which include those of the other
// formats. It holds one token at a time.
type lexer struct {
	scanner
	token
	reportsLineEnds bool
}

var punctuation = [utf8.RuneSelf]tokenKind{
	'.': tokenDot, ',': tokenComma, ';': tokenSemicolon,
	'[': tokenOpenBracket, ']': tokenCloseBracket,
	'(': tokenOpenParen, ')': tokenCloseParen,
	'{': tokenOpenBrace, '}': tokenCloseBrace,
}

// advance moves to the next token.
func (l *lexer) advance() error {
	l.text = l.text[:0]
	err := l.scanToken()
	if l.failure != nil {
		// The token may be cut short, so neither it nor its error counts.
		return l.failure
	}
	if err == nil {
		err = l.checkSize(len(l.text))
	}
	return err
}

func (l *lexer) scanToken() error {
	r := l.skipSpace()
	l.start = l.position()
	switch {
	case r == '<':
		return l.scanIRI()
	case r == '"', r == '\'':
		return l.scanString(r)
	case r == endOfInput:
		l.kind = tokenEnd
	case r == notUTF8:
		return l.badCharacter("text")
	case isLineEnd(r):
		l.kind = tokenLineEnd
		l.skip(r)
	case r == '_' && l.peek(1) == ':':
		return l.scanBlankLabel()
	case r == '@':
		l.kind = tokenAtWord
		l.skipASCII(1)
		return l.takeRun(languageBytes)
	case r == '^' && l.peek(1) == '^':
		l.kind = tokenDatatype
		l.take(r)
		l.take(r)
	case r == ':', isPrefixStart(r):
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
func (l *lexer) skipSpace() rune {
	for {
		switch r := l.peek(0); r {
		case ' ', '\t':
			l.skipASCII(1)
		case '\n', '\r':
			if l.reportsLineEnds {
				return r
			}
			l.skip(r)
		case '#':
			l.skipComment()
		case byteOrderMark:
			// Joined files have marks in the middle. Editors give them no column.
			l.skip(r)
			l.columnOrigin++
		default:
			return r
		}
	}
}

func (l *lexer) skipComment() {
	for {
		l.run(commentBytes)
		r := l.peek(0)
		if r == endOfInput || r == notUTF8 || isLineEnd(r) {
			return
		}
		l.skip(r)
	}
}

// take adds r, which was peeked, to the token.
func (l *lexer) take(r rune) {
	l.text = utf8.AppendRune(l.text, r)
	l.skip(r)
}

// takeRun adds bytes of set to the token for as long as they come. Every loop
// that grows a token passes here, so this is where its size is checked.
func (l *lexer) takeRun(set *byteSet) error {
	for {
		taken, more := l.run(set)
		l.text = append(l.text, taken...)
		if err := l.checkSize(len(l.text)); err != nil || !more || !l.fill(1) {
			return err
		}
	}
}

func (l *lexer) checkSize(size int) error {
	if size > maxTermBytes {
		return l.tooLong()
	}
	return nil
}

func (l *lexer) tooLong() error {
	return l.start.errorf("the term that starts here is longer than the limit of %d MiB", maxTermBytes>>20)
}

func (l *lexer) atNumber(first rune) bool {
	offset := 0
	if first == '+' || first == '-' {
		offset++
	}
	if l.peek(offset) == '.' {
		offset++
	}
	return isDigit(l.peek(offset))
}

func (l *lexer) scanNumber() error {
	l.kind = tokenInteger
	l.takeSign()
	if err := l.takeRun(digitBytes); err != nil {
		return err
	}
	// A dot with nothing of a number after it ends the statement.
	if l.peek(0) == '.' && (isDigit(l.peek(1)) || l.atExponent(1)) {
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
	l.take(l.peek(0))
	l.takeSign()
	return l.takeRun(digitBytes)
}

func (l *lexer) takeSign() {
	if r := l.peek(0); r == '+' || r == '-' {
		l.take(r)
	}
}

func (l *lexer) atExponent(offset int) bool {
	if r := l.peek(offset); r != 'e' && r != 'E' {
		return false
	}
	r := l.peek(offset + 1)
	return isDigit(r) || (r == '+' || r == '-') && isDigit(l.peek(offset+2))
}
