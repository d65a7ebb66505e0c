package xregex

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"unicode"
)

// A span is an inclusive range of characters.
type span struct{ first, last rune }

// A set has ascending spans that do not touch. It never changes once made.
type set []span

func newSet(spans ...span) set {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.first, b.first) })
	var s set
	for _, next := range spans {
		if end := len(s) - 1; end >= 0 && next.first <= s[end].last+1 {
			s[end].last = max(s[end].last, next.last)
		} else {
			s = append(s, next)
		}
	}
	return s
}

func setOfTables(tables ...*unicode.RangeTable) set {
	var spans []span
	add := func(first, last, stride rune) {
		if stride == 1 {
			spans = append(spans, span{first, last})
			return
		}
		for r := first; r <= last; r += stride {
			spans = append(spans, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return newSet(spans...)
}

func (s set) union(t set) set { return newSet(slices.Concat(s, t)...) }

func (s set) minus(t set) set { return s.complement().union(t).complement() }

func (s set) complement() set {
	var gaps set
	var next rune
	for _, taken := range s {
		if next < taken.first {
			gaps = append(gaps, span{next, taken.first - 1})
		}
		next = taken.last + 1
	}
	if next <= unicode.MaxRune {
		gaps = append(gaps, span{next, unicode.MaxRune})
	}
	return gaps
}

// casedCharacters lists, ascending, those that have a variant in another case.
var casedCharacters = sync.OnceValue(func() (cased []rune) {
	for r := range rune(unicode.CaseRanges[len(unicode.CaseRanges)-1].Hi + 1) {
		if unicode.SimpleFold(r) != r {
			cased = append(cased, r)
		}
	}
	return cased
})

// inAnyCase returns the characters of s and their variants.
func (s span) inAnyCase() set {
	spans, cased := []span{s}, casedCharacters()
	for i, _ := slices.BinarySearch(cased, s.first); i < len(cased) && cased[i] <= s.last; i++ {
		for r := unicode.SimpleFold(cased[i]); r != cased[i]; r = unicode.SimpleFold(r) {
			spans = append(spans, span{r, r})
		}
	}
	return newSet(spans...)
}

// source returns s in the syntax of package regexp.
func (s set) source() string {
	if len(s) == 0 {
		return `[^\x00-\x{10ffff}]`
	}
	text := []byte{'['}
	for _, part := range s {
		text = fmt.Appendf(text, `\x{%x}`, part.first)
		if part.last > part.first {
			text = fmt.Appendf(text, `-\x{%x}`, part.last)
		}
	}
	return string(append(text, ']'))
}
