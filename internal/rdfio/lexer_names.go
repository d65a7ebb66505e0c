package rdfio

import "strings"

func (l *lexer) scanBlankLabel() error {
	l.kind = tokenBlank
	l.skipASCII(len("_:"))
	if !isLabelStart(l.peek(0)) {
		return l.badCharacter(`a blank node label after "_:"`)
	}
	return l.takeName(false)
}

func (l *lexer) scanWordOrPrefixedName() error {
	l.kind = tokenWord
	if err := l.takeName(false); err != nil {
		return err
	}
	switch l.peek(0) {
	case ':':
	case notUTF8:
		return l.badCharacter("a name")
	default:
		return nil
	}
	l.kind, l.colon = tokenPrefixedName, len(l.text)
	l.take(':')
	if r := l.peek(0); !isLabelStart(r) && !isLocalOnly(r) {
		return nil
	}
	return l.takeName(true)
}

// takeName takes a prefix or a blank node label, or with local the part of a
// prefixed name after the colon.
func (l *lexer) takeName(local bool) error {
	for {
		err := l.takeRun(nameBytes)
		if err != nil {
			return err
		}
		switch r := l.peek(0); {
		case r == '.':
			if !l.takeInnerDots(local) {
				return nil
			}
		case isNamePart(r), local && r == ':':
			l.take(r)
		case local && r == '%':
			err = l.takePercentEscape()
		case local && r == '\\':
			err = l.takeLocalEscape()
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

// takeInnerDots takes dots if the name goes on after them. A byte-order mark
// there starts the next of several joined files.
func (l *lexer) takeInnerDots(local bool) bool {
	count := 1
	for l.peek(count) == '.' {
		count++
	}
	after := l.peek(count)
	goesOn := isNamePart(after) && after != byteOrderMark || local && isLocalOnly(after)
	if goesOn {
		for range count {
			l.take('.')
		}
	}
	return goesOn
}

// takePercentEscape keeps the escape as written, since it is part of the IRI.
func (l *lexer) takePercentEscape() error {
	l.take('%')
	for range 2 {
		r := l.peek(0)
		if _, ok := hexValue(r); !ok {
			return l.badCharacter(`two hexadecimal digits after "%"`)
		}
		l.take(r)
	}
	return nil
}

func (l *lexer) takeLocalEscape() error {
	const escapable = "_~.-!$&'()*+,;=/?#@%"
	l.skipASCII(1)
	r := l.peek(0)
	if !strings.ContainsRune(escapable, r) {
		return l.badCharacter("one of " + escapable + " after a backslash in a name")
	}
	l.take(r)
	return nil
}
