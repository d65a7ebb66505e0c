package xregex

import (
	"regexp/syntax"
	"slices"
	"unicode"
)

// A Literal is a run of characters that every match of a pattern contains.
type Literal struct {
	Text string
	// AtStart and AtEnd say that the run begins or ends the whole string.
	AtStart, AtEnd bool
}

// Literals returns runs that a string must contain for the pattern to match in it, and nil
// if none is certain or the pattern is refused. Where the pattern ignores case, by
// the flag i or by (?i), the string may have any case variant of a character.
func Literals(pattern, flags string) []Literal {
	re, err := Compile(pattern, flags)
	if err != nil {
		return nil
	}
	// The translation has none of XPath's peculiarities left, and Compile has parsed it before.
	tree, _ := syntax.Parse(re.source, syntax.Perl)
	r := runs{ignoresCase: re.ignoresCase}
	r.follow(tree)
	r.cut()
	return r.found
}

// maxCopies bounds how often a counted part is written out. A longer run would narrow no search.
const maxCopies = 8

// runs follows the parts of a pattern that every match passes, in their order.
type runs struct {
	ignoresCase bool
	found       []Literal
	// current ends where the match has come to. It begins the string if atStart is set.
	current []rune
	atStart bool
}

func (r *runs) follow(part *syntax.Regexp) {
	switch part.Op {
	case syntax.OpLiteral:
		// The parser takes [Aa] for a literal without case, whatever the flags.
		if part.Flags&syntax.FoldCase != 0 && !r.ignoresCase {
			r.cut()
		} else {
			r.current = append(r.current, part.Rune...)
		}
	case syntax.OpCharClass:
		if r.ignoresCase && isOneLetter(part.Rune) {
			r.current = append(r.current, part.Rune[0])
		} else {
			r.cut()
		}
	case syntax.OpConcat, syntax.OpCapture:
		for _, inner := range part.Sub {
			r.follow(inner)
		}
	case syntax.OpRepeat: // the translation writes * + and ? as counts too
		r.repeat(part)
	case syntax.OpBeginText:
		r.cut()
		r.atStart = true
	case syntax.OpEndText:
		if len(r.current) > 0 {
			r.keep(Literal{string(r.current), r.atStart, true})
			r.current, r.atStart = nil, false
		}
	case syntax.OpEmptyMatch, syntax.OpBeginLine, syntax.OpEndLine, syntax.OpWordBoundary, syntax.OpNoWordBoundary:
	default:
		r.cut()
	}
}

func (r *runs) repeat(part *syntax.Regexp) {
	copies := min(part.Min, maxCopies)
	for range copies {
		r.follow(part.Sub[0])
	}
	if copies == part.Max {
		return
	}
	r.cut()
	// The last copy is next to what follows. Only a plain one is read again, lest nested counts double the work.
	if copies > 0 && part.Sub[0].Op == syntax.OpLiteral {
		r.follow(part.Sub[0])
	}
}

func (r *runs) cut() {
	if len(r.current) > 0 {
		r.keep(Literal{Text: string(r.current), AtStart: r.atStart})
	}
	r.current, r.atStart = nil, false
}

func (r *runs) keep(literal Literal) {
	if len(r.found) == 0 || r.found[len(r.found)-1] != literal {
		r.found = append(r.found, literal)
	}
}

// isOneLetter reports whether a class, as pairs of first and last, has only case variants of one character.
func isOneLetter(class []rune) bool {
	if len(class) == 0 {
		return false
	}
	variants := []rune{class[0]}
	for r := unicode.SimpleFold(class[0]); r != class[0]; r = unicode.SimpleFold(r) {
		variants = append(variants, r)
	}
	for pair := range slices.Chunk(class, 2) {
		for r := pair[0]; r <= pair[1]; r++ {
			if !slices.Contains(variants, r) {
				return false
			}
		}
	}
	return true
}
