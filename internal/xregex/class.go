package xregex

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// class reads a character class after its opening bracket.
func (t *translator) class() set {
	t.nesting++
	t.limit(t.nesting <= limits.RegexNesting)
	negated := t.accept("^")
	var spans []span
	// As in other dialects, a ] that comes first is itself.
	for first := true; first || !t.at("]") && !t.at("-["); first = false {
		member := t.memberOrRange()
		t.spend(len(member))
		spans = append(spans, member...)
	}
	members := newSet(spans...)
	if negated {
		members = members.complement()
	}
	if t.accept("-[") {
		members = members.minus(t.class())
	}
	t.require(t.accept("]"), "a [ without its ]")
	t.nesting--
	return members
}

func (t *translator) memberOrRange() set {
	if start := t.rest; t.accept("[") {
		t.until("]")
		t.refuse("the class within a class", start)
	}
	if named, ok := t.namedSet(); ok {
		return named
	}
	first := t.character()
	last := first
	if !t.at("-]") && !t.at("-[") && !t.at("--[") && t.accept("-") {
		last = t.character()
		t.require(first <= last, "a range that runs backwards")
	}
	return t.characters(first, last)
}

// member reads one character, or an escape for many.
func (t *translator) member() set {
	if named, ok := t.namedSet(); ok {
		return named
	}
	r := t.character()
	return t.characters(r, r)
}

// characters is where the flag i applies. It leaves named sets such as \p{Lu} alone.
func (t *translator) characters(first, last rune) set {
	if t.ignoreCase {
		t.ignoresCase = true
		t.spend(min(int(last-first), len(casedCharacters())))
		return span{first, last}.inAnyCase()
	}
	return set{{first, last}}
}

// namedSet reads an escape such as \d or \p{L}, if one is next.
func (t *translator) namedSet() (set, bool) {
	start := t.rest
	if !t.accept(`\`) {
		return nil, false
	}
	letter := t.next()
	if letter != 'p' && letter != 'P' {
		named, ok := shorthands()[letter]
		if !ok {
			t.rest = start
		}
		return named, ok
	}
	named, ok := property(t.bracedOr(1))
	if !ok {
		t.refuse("the property", start)
	}
	if letter == 'P' {
		named = named.complement()
	}
	return named, true
}

// bracedOr reads a text in braces, or else so many characters.
func (t *translator) bracedOr(length int) string {
	if t.accept("{") {
		return t.until("}")
	}
	start := t.rest
	for range length {
		t.next()
	}
	return start[:len(start)-len(t.rest)]
}

// character reads one that stands for itself, or its escape.
func (t *translator) character() rune {
	const letters, controls = "nrtfae", "\n\r\t\f\a\x1b"
	start := t.rest
	if !t.accept(`\`) {
		return t.next()
	}
	r := t.next()
	switch {
	case strings.ContainsRune(letters, r):
		return rune(controls[strings.IndexRune(letters, r)])
	case r == 'x':
		return t.codePoint(2, start)
	case r == 'u':
		return t.codePoint(4, start)
	case '1' <= r && r <= '9' && int(r-'0') <= t.groups, r == 'k', r == 'g':
		t.refuse("the back-reference", start)
	case strings.ContainsRune("0bGhHKNoQRvVXZ", r):
		t.refuse("the escape", start)
	}
	t.require(r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r), "an unknown escape")
	return r
}

func (t *translator) codePoint(digits int, start string) rune {
	code, err := strconv.ParseUint(t.bracedOr(digits), 16, 31)
	t.require(err == nil, "a code point that is not a hexadecimal number")
	if !utf8.ValidRune(rune(code)) {
		t.refuse("the code point", start)
	}
	return rune(code)
}
