package rdfio

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio/syntax"
)

func (l *lexer) scanBlankLabel() error {
	l.kind = tokenBlank
	l.SkipASCII(len("_:"))
	if !syntax.IsLabelStart(l.Peek(0)) {
		return l.BadCharacter(`a blank node label after "_:"`)
	}
	return l.takeName(false)
}

func (l *lexer) scanWordOrPrefixedName() error {
	l.kind = tokenWord
	if err := l.takeName(false); err != nil {
		return err
	}
	if l.Peek(0) != ':' {
		return nil
	}
	l.kind, l.colon = tokenPrefixedName, len(l.text)
	l.take(':')
	if r := l.Peek(0); !syntax.IsLabelStart(r) && !isLocalOnly(r) && r != syntax.BadByte {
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
		switch r := l.Peek(0); {
		case r == '.':
			if !l.takeInnerDots(local) {
				return nil
			}
		case syntax.IsNamePart(r), local && r == ':':
			l.take(r)
		case r == syntax.BadByte:
			err = l.flawCharacter("a name")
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
	for l.Peek(count) == '.' {
		count++
	}
	after := l.Peek(count)
	goesOn := syntax.IsNamePart(after) && after != syntax.ByteOrderMark || local && isLocalOnly(after)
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
		r := l.Peek(0)
		if _, ok := syntax.HexValue(r); !ok {
			return l.flaw(l.BadCharacter(`two hexadecimal digits after "%"`))
		}
		l.take(r)
	}
	return nil
}

func (l *lexer) takeLocalEscape() error {
	const escapable = "_~.-!$&'()*+,;=/?#@%"
	l.SkipASCII(1)
	r := l.Peek(0)
	if !strings.ContainsRune(escapable, r) {
		return l.flaw(l.BadCharacter("one of " + escapable + " after a backslash in a name"))
	}
	l.take(r)
	return nil
}
