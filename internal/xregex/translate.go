package xregex

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/limits"
)

// With those in package limits, these bound the time and memory that one pattern takes.
const (
	maxSourceBytes = 16 << 20 // of the translation, where one \w takes 13 KB
	maxSpans       = 1 << 20  // that go into classes, where one \w has 800
)

// A translation is a pattern in the syntax of package regexp.
type translation struct {
	fragment
	groups  int
	literal bool // the flag q
	// ignoresCase is set if any character was read without regard to case.
	ignoresCase bool

	// What the pattern asks about the surroundings of a position.
	startAnchor, lineAnchors, wordBoundaries bool
}

// A fragment is the translation of a part of a pattern.
type fragment struct {
	source  string
	size    int // about how many instructions it compiles to
	repeats int // the largest product of nested counts in source
}

func single(source string) fragment { return fragment{source, 1, 1} }

// modes are the flags that a group can change.
type modes struct{ dotAll, multiLine, ignoreCase bool }

func (m *modes) set(flag rune, on bool) (known bool) {
	switch flag {
	case 's':
		m.dotAll = on
	case 'm':
		m.multiLine = on
	case 'i':
		m.ignoreCase = on
	default:
		return false
	}
	return true
}

// A translator has about one method for each rule of the grammar.
type translator struct {
	translation
	modes
	pattern string
	rest    string
	quoting bool // between \Q and \E
	nesting int
	spans   int
}

// A refusal is panicked with, which spares every rule an error check.
type refusal struct{ err error }

func translate(pattern, flags string) (_ translation, err error) {
	defer func() {
		switch caught := recover().(type) {
		case nil:
		case refusal:
			err = caught.err
		default:
			panic(caught)
		}
	}()
	t := &translator{pattern: pattern, rest: pattern}
	t.literal = strings.Contains(flags, "q")
	for _, flag := range flags {
		t.require(t.set(flag, true) || flag == 'x' || flag == 'q', "an unknown flag")
	}
	if strings.Contains(flags, "x") && !t.literal {
		t.rest = withoutSpace(pattern)
	}
	t.quoting = t.literal
	t.fragment = t.alternatives()
	t.require(t.rest == "", "a ) without its (")
	return t.translation, nil
}

// withoutSpace applies the flag x, which leaves character classes alone.
func withoutSpace(pattern string) string {
	var kept strings.Builder
	depth, escaped := 0, false
	for _, r := range pattern {
		switch {
		case depth == 0 && strings.ContainsRune(" \t\n\r", r):
			continue
		case escaped || r == '\\':
			escaped = !escaped
		case r == '[':
			depth++
		case r == ']' && depth > 0:
			depth--
		}
		kept.WriteRune(r)
	}
	return kept.String()
}

func (t *translator) require(condition bool, otherwise string) {
	if !condition {
		panic(refusal{fmt.Errorf("%w %s: it has %s", ErrInvalid, quoted(t.pattern), otherwise)})
	}
}

// refuse names the construct that was read since t.rest was start.
func (t *translator) refuse(construct, start string) {
	panic(refusal{unsupported(t.pattern, construct+" "+quoted(start[:len(start)-len(t.rest)])+" cannot be supported")})
}

func (t *translator) limit(within bool) {
	if !within {
		panic(refusal{unsupported(t.pattern, tooComplex)})
	}
}

func (t *translator) spend(spans int) {
	t.spans += spans
	t.limit(t.spans <= maxSpans)
}

func (t *translator) at(prefix string) bool { return strings.HasPrefix(t.rest, prefix) }

func (t *translator) accept(prefixes ...string) bool {
	for _, prefix := range prefixes {
		if t.at(prefix) {
			t.rest = t.rest[len(prefix):]
			return true
		}
	}
	return false
}

func (t *translator) next() rune {
	t.require(t.rest != "", "an unfinished construct at its end")
	r, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return r
}

// until consumes the text up to a delimiter, and that too.
func (t *translator) until(delimiter string) string {
	text, rest, found := strings.Cut(t.rest, delimiter)
	t.require(found, "a missing "+delimiter)
	t.rest = rest
	return text
}

func (t *translator) alternatives() fragment {
	var source strings.Builder
	whole := single("")
	for t.rest != "" && (t.quoting || !t.at(")")) {
		piece := single("|")
		if t.switchQuoting() {
			continue
		} else if t.quoting || !t.accept("|") {
			piece = t.piece()
		}
		source.WriteString(piece.source)
		whole.size += piece.size
		whole.repeats = max(whole.repeats, piece.repeats)
		t.limit(whole.size <= limits.RegexInstructions && source.Len() <= maxSourceBytes)
	}
	whole.source = source.String()
	return whole
}

// switchQuoting consumes a \Q or \E.
func (t *translator) switchQuoting() bool {
	found := t.quoting && !t.literal && t.accept(`\E`) || !t.quoting && t.accept(`\Q`)
	t.quoting = t.quoting != found
	return found
}

func (t *translator) piece() fragment {
	atom := t.atom()
	if t.quoting && !t.switchQuoting() || atom.source == "" {
		return atom
	}
	return t.quantified(atom)
}

// atom returns a source that a quantifier can follow, or none for a change of modes.
func (t *translator) atom() fragment {
	start := t.rest
	switch r := t.next(); {
	case t.quoting || !strings.ContainsRune(`([.^$\?*+{`, r):
		return single(t.characters(r, r).source())
	case r == '(':
		return t.group(start)
	case r == '[':
		return single(t.class().source())
	case r == '.' && t.dotAll:
		return single(anyCharacter.source())
	case r == '.':
		return single(withinLine.source())
	case (r == '^' || r == '$') && t.multiLine:
		t.lineAnchors = true
		return single("(?m:" + string(r) + ")")
	case r == '^' || r == '\\' && t.accept("A"):
		t.startAnchor = true
		return single(`(?:\A)`)
	case r == '$' || r == '\\' && t.accept("z"):
		return single(`(?:\z)`)
	case r == '\\' && t.accept("b", "B"):
		t.wordBoundaries = true
		return single("(?:" + start[:2] + ")")
	default:
		t.require(r == '\\', "a quantifier with nothing to repeat")
		t.rest = start
		return single(t.member().source())
	}
}

func (t *translator) group(start string) fragment {
	outer, opening := t.modes, "(?:"
	switch {
	case t.accept("?=", "?!", "?<=", "?<!"):
		t.refuse("the look-around", start)
	case t.accept("?<", "?P<"):
		t.until(">")
		fallthrough
	case !t.accept("?"):
		t.groups++
		opening = fmt.Sprintf("(?P<%d>", t.groups)
	case !t.changeModes(start):
		return fragment{} // they hold to the end of the group around
	}
	t.nesting++
	t.limit(t.nesting <= limits.RegexNesting)
	inner := t.alternatives()
	t.require(t.accept(")"), "a ( without its )")
	t.nesting--
	t.modes = outer
	return fragment{opening + inner.source + ")", inner.size + 2, inner.repeats}
}

// changeModes reads the rest of (?i-s) or (?i-s: and reports whether a group follows.
func (t *translator) changeModes(start string) bool {
	for on := true; ; {
		switch flag := t.next(); flag {
		case ':', ')':
			return flag == ':'
		case '-':
			on = false
		case 'u': // Java's request for what always holds here
		default:
			if !t.set(flag, on) {
				t.refuse("the group", start)
			}
		}
	}
}
