// Package xregex matches and replaces with the regular expressions of XPath 3.1,
// by translating them for package regexp. A search takes time linear in the text.
//
// It also accepts those constructs of Java and PCRE that XPath forbids and that
// have one obvious meaning. It knows nothing of RDF terms or SPARQL.
package xregex

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode/utf8"
)

// Every error of this package wraps one of these.
var (
	// ErrInvalid is for what XPath calls an error.
	ErrInvalid = errors.New("invalid regular expression")
	// ErrUnsupported is for a pattern that has a meaning, in XPath or in another
	// dialect, which this package cannot give it.
	ErrUnsupported = errors.New("this version does not support")
	// ErrTooLong is for a result of [Regexp.Replace] beyond its limit.
	ErrTooLong = errors.New("the result is too long")
)

// A Regexp is a compiled pattern. It is safe for concurrent use.
type Regexp struct {
	translation
	pattern string
	native  *regexp.Regexp
	// program is for the searches that native would get wrong.
	program func() *syntax.Prog
	// captures lists the subexpressions of native for each group, from group 0.
	// There are several where a count was written out.
	captures     [][]int
	matchesEmpty bool
}

func compile(pattern, flags string) (*Regexp, error) {
	t, err := translate(pattern, flags)
	if err != nil {
		return nil, err
	}
	native, err := regexp.Compile(t.source)
	if err != nil {
		return nil, unsupported(pattern, tooComplex)
	}
	re := &Regexp{
		translation: t, pattern: pattern, native: native,
		captures: captureIndexes(native, t.groups), matchesEmpty: native.MatchString(""),
	}
	re.program = sync.OnceValue(func() *syntax.Prog {
		// These are the steps of regexp.Compile, which succeeded.
		tree, _ := syntax.Parse(t.source, syntax.Perl)
		program, _ := syntax.Compile(tree.Simplify())
		return program
	})
	return re, nil
}

const tooComplex = "it is too large or too deeply nested"

func unsupported(pattern, reason string) error {
	return fmt.Errorf("%w the regular expression %s: %s", ErrUnsupported, quoted(pattern), reason)
}

// quoted shows the start of a piece of a pattern, with single backslashes where it can.
func quoted(text string) string {
	const shown = 60
	if utf8.RuneCountInString(text) > shown {
		text = fmt.Sprintf("%.*s...", shown, text)
	}
	return fmt.Sprintf("%#q", text)
}

// Match reports whether any part of text matches.
func (re *Regexp) Match(ctx context.Context, text string) (bool, error) {
	if re.suitsNative(text) {
		return re.native.MatchString(text), nil
	}
	return newMachine(ctx, re.program(), text, 0).find(0) != nil, context.Cause(ctx)
}

// maxNativeWork, in bytes times instructions, is about a second. Package regexp cannot be stopped.
const maxNativeWork = 1 << 26

// suitsNative reports whether package regexp sees line ends and word boundaries
// in text where they are meant to be, and is sure to end soon.
func (re *Regexp) suitsNative(text string) bool {
	if len(text) > maxNativeWork/max(re.size, 1) || re.lineAnchors && strings.HasSuffix(text, "\n") {
		return false
	}
	return !re.wordBoundaries || !strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf && isWordCharacter(r) })
}
