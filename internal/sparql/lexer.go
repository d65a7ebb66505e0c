package sparql

import (
	"strings"
	"unicode/utf8"
)

type tokenKind uint8

// The kinds of token, and the value that each has.
const (
	tokenEnd          tokenKind = iota
	tokenWord                   // in upper case, but for the keyword "a"
	tokenSymbol                 // punctuation, or a character that starts no token
	tokenIRI                    // without the brackets
	tokenPrefixedName           // prefix:local, unescaped
	tokenBlank                  // the label
	tokenVariable               // the name
	tokenString                 // unescaped
	tokenLanguage               // without the @
	tokenInteger                // numbers are as written, with their sign
	tokenDecimal
	tokenDouble
)

type token struct {
	kind       tokenKind
	value      string
	start, end int
}

func (t token) isNumber() bool {
	return t.kind == tokenInteger || t.kind == tokenDecimal || t.kind == tokenDouble
}

func (t token) isSignedNumber() bool {
	return t.isNumber() && (t.value[0] == '+' || t.value[0] == '-')
}

// A lexer cuts a source into tokens, always the longest that fits.
type lexer struct {
	*source
	offset int
	// No prefixed name starts before this offset. Knowing so saves scanning a
	// run such as true-1true-1... once for each word in it.
	noPrefixBefore int
}

const endOfText rune = -1

func (l *lexer) runeAt(offset int) rune {
	if offset >= len(l.text) {
		return endOfText
	}
	r, _ := utf8.DecodeRuneInString(l.text[offset:])
	return r
}

// span returns where the run of accepted characters from offset ends.
func (l *lexer) span(offset int, accept func(rune) bool) int {
	for i, r := range l.text[offset:] {
		if !accept(r) {
			return offset + i
		}
	}
	return len(l.text)
}

// take makes a token of the text up to end.
func (l *lexer) take(kind tokenKind, value string, end int) token {
	t := token{kind, value, l.offset, end}
	l.offset = end
	return t
}

func (l *lexer) scan() token {
	l.skipSpace()
	start := l.offset
	switch r := l.runeAt(start); {
	case r == endOfText:
		return l.take(tokenEnd, "", start)
	case r == '"' || r == '\'':
		return l.scanString()
	case r == ':' || isLetter(r):
		return l.scanName()
	case (r == '?' || r == '$') && startsName(l.runeAt(start+1)):
		end := l.span(start+1, continuesVariable)
		return l.take(tokenVariable, l.text[start+1:end], end)
	case r == '_' && l.runeAt(start+1) == ':':
		return l.scanBlank()
	case r == '@' && isASCIILetter(l.runeAt(start+1)):
		return l.scanLanguage()
	case r == '<':
		if end := l.span(start+1, allowedInIRI); l.runeAt(end) == '>' {
			return l.take(tokenIRI, l.text[start+1:end], end+1)
		}
	case l.atNumber():
		return l.scanNumber()
	}
	return l.scanSymbol()
}

func (l *lexer) skipSpace() {
	for l.offset < len(l.text) {
		switch l.text[l.offset] {
		case ' ', '\t', '\r', '\n':
			l.offset++
		case '#':
			l.offset = l.span(l.offset, func(r rune) bool { return r != '\n' && r != '\r' })
		default:
			return
		}
	}
}

func (l *lexer) scanSymbol() token {
	rest := l.text[l.offset:]
	_, size := utf8.DecodeRuneInString(rest)
	switch rest[:min(2, len(rest))] {
	case "||", "&&", "!=", "<=", ">=", "^^":
		size = 2
	}
	return l.take(tokenSymbol, rest[:size], l.offset+size)
}

// scanName reads a prefixed name or a word.
func (l *lexer) scanName() token {
	start := l.offset
	if start >= l.noPrefixBefore {
		end := l.span(start, continuesDottedName)
		if l.runeAt(end) == ':' && !strings.HasSuffix(l.text[start:end], ".") {
			return l.scanLocalName(end + 1)
		}
		l.noPrefixBefore = end
	}
	end := l.span(start, startsName)
	word := l.text[start:end]
	if word != "a" {
		word = strings.Map(upperASCII, word)
	}
	return l.take(tokenWord, word, end)
}

// upperASCII differs from unicode.ToUpper in not making SELECT of "ſelect".
func upperASCII(r rune) rune {
	if 'a' <= r && r <= 'z' {
		return r - 'a' + 'A'
	}
	return r
}

func (l *lexer) scanLocalName(start int) token {
	const escapable = `_~.-!$&'()*+,;=/?#@%`
	end := start // never after an unescaped dot, which ends the triple instead
	for i := start; ; {
		switch r := l.runeAt(i); {
		case r == '\\':
			if !strings.ContainsRune(escapable, l.runeAt(i+1)) {
				l.failf(i, "found %s after a backslash in a prefixed name, expected one of %s", l.describeAt(i+1), escapable)
			}
			i += 2
		case r == '%':
			if !isHexDigit(l.runeAt(i+1)) || !isHexDigit(l.runeAt(i+2)) {
				l.failf(i, `found a lone "%%" in a prefixed name, expected two hexadecimal digits after it`)
			}
			i += 3
		case r == '.' && i > start:
			i++
			continue
		case r == ':', startsName(r), continuesName(r) && i > start:
			i += utf8.RuneLen(r)
		default:
			return l.take(tokenPrefixedName, strings.ReplaceAll(l.text[l.offset:end], `\`, ""), end)
		}
		end = i
	}
}

func (l *lexer) scanBlank() token {
	start := l.offset + len("_:")
	if !startsName(l.runeAt(start)) {
		l.failf(start, "found %s, expected the label of a blank node", l.describeAt(start))
	}
	label := strings.TrimRight(l.text[start:l.span(start, continuesDottedName)], ".")
	return l.take(tokenBlank, label, start+len(label))
}

func (l *lexer) scanLanguage() token {
	end := l.span(l.offset+1, isASCIILetter)
	for l.runeAt(end) == '-' && isASCIIAlphanumeric(l.runeAt(end+1)) {
		end = l.span(end+1, isASCIIAlphanumeric)
	}
	return l.take(tokenLanguage, l.text[l.offset+1:end], end)
}

func (l *lexer) afterSign(offset int) int {
	if r := l.runeAt(offset); r == '+' || r == '-' {
		return offset + 1
	}
	return offset
}

// afterExponent returns offset itself where no exponent starts there.
func (l *lexer) afterExponent(offset int) int {
	if r := l.runeAt(offset); r == 'e' || r == 'E' {
		if digits := l.afterSign(offset + 1); isDigit(l.runeAt(digits)) {
			return l.span(digits, isDigit)
		}
	}
	return offset
}

func (l *lexer) atNumber() bool {
	i := l.afterSign(l.offset)
	return isDigit(l.runeAt(i)) || l.runeAt(i) == '.' && isDigit(l.runeAt(i+1))
}

func (l *lexer) scanNumber() token {
	kind, end := tokenInteger, l.span(l.afterSign(l.offset), isDigit)
	// A dot with neither digits nor an exponent after it ends the triple.
	if l.runeAt(end) == '.' && (isDigit(l.runeAt(end+1)) || l.afterExponent(end+1) > end+1) {
		kind, end = tokenDecimal, l.span(end+1, isDigit)
	}
	if after := l.afterExponent(end); after > end {
		kind, end = tokenDouble, after
	}
	return l.take(kind, l.text[l.offset:end], end)
}

func (l *lexer) scanString() token {
	quote := l.text[l.offset : l.offset+1]
	if long := strings.Repeat(quote, 3); strings.HasPrefix(l.text[l.offset:], long) {
		quote = long
	}
	var value strings.Builder
	for i := l.offset + len(quote); ; i++ {
		switch {
		case i == len(l.text), len(quote) == 1 && (l.text[i] == '\n' || l.text[i] == '\r'):
			l.failf(l.offset, "found %s in the string that starts here, expected the closing %s%s",
				l.describeAt(i), quote, unclosedStringHint(l.text[l.offset:i]))
		case strings.HasPrefix(l.text[i:], quote):
			return l.take(tokenString, value.String(), i+len(quote))
		case l.text[i] == '\\':
			value.WriteByte(l.unescape(i))
			i++
		default:
			value.WriteByte(l.text[i])
		}
	}
}

// unescape returns what the backslash at offset and the next character mean.
func (l *lexer) unescape(offset int) byte {
	const escapes, meanings = `tbnrf"'\`, "\t\b\n\r\f\"'\\"
	i := strings.IndexRune(escapes, l.runeAt(offset+1))
	if i < 0 {
		l.failf(offset, `found %s after a backslash, expected one of \t \b \n \r \f \" \' \\ \uXXXX \UXXXXXXXX`,
			l.describeAt(offset+1))
	}
	return meanings[i]
}

// describeAt names the character at offset.
func (l *lexer) describeAt(offset int) string {
	switch r := l.runeAt(offset); r {
	case endOfText:
		return "the end of the text"
	case '\n', '\r':
		return "the end of the line"
	case ' ':
		return "a space"
	case '\t':
		return "a tab"
	default:
		return quoted(string(r))
	}
}
