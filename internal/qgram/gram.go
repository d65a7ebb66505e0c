package qgram

import (
	"iter"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// q is the length of a gram. Shorter ones are too common, and longer ones leave names too short for a search.
	q = 3
	// MaxSplit bounds the characters of a string that gets grams. Each entry has the
	// whole string, so the cost grows with the square of the length.
	MaxSplit = 128
	// maxBulk bounds, likewise, the bytes of the rest of its quad.
	maxBulk = 2 << 10
	// padding stands q-1 times before and after a string, so that short ones have enough grams.
	padding rune = unicode.MaxRune + 1
)

// A code is the hash of a gram, or below firstGram, names a list of objects that grams do not find.
type code uint32

const (
	// unsplit is the first of the lists of IRIs and other terms that are no strings.
	// They go by length, up to the last list, which has all longer ones.
	unsplit     code = 0
	lastUnsplit code = 31
	blanks      code = 32
	longStrings code = 33
	// These have the strings whose length UCASE or LCASE changes, as for ß. They have grams too.
	growInUpper code = 34
	growInLower code = 35
	// inBulk has the strings of quads that are long otherwise.
	inBulk code = 36

	firstGram code = 64
)

// Length returns the characters in a term's string form. The keys of the index have it.
func Length(object triples.Term) int { return utf8.RuneCountInString(object.Value()) }

func unsplitOf(length int) code { return unsplit + code(min(length, int(lastUnsplit-unsplit))) }

func isString(object triples.Term) bool {
	value, ok := xsd.Parse(object.Value(), object.Datatype())
	return object.Language() != "" || ok && value.Kind == xsd.KindString
}

func isBulky(quad triples.Quad) bool {
	return len(keyspace.Encoded(quad.Subject))+len(keyspace.Encoded(quad.Predicate))+len(keyspace.Encoded(quad.Graph))+len(quad.Object.Language()) > maxBulk
}

// listOf returns the one list that an object is in, unless it is split into grams.
func listOf(object triples.Term, isInBulk bool) (_ code, isListed bool) {
	switch length := Length(object); {
	case object.Kind() == triples.KindBlank:
		return blanks, true
	case !isString(object):
		return unsplitOf(length), true
	case isInBulk:
		return inBulk, true
	default:
		return longStrings, length > MaxSplit
	}
}

// codesOf yields the grams of an object with their positions, and its lists.
func codesOf(object triples.Term, isInBulk bool) iter.Seq2[int, code] {
	return func(yield func(int, code) bool) {
		if list, isListed := listOf(object, isInBulk); isListed {
			yield(0, list)
			return
		}
		var room [MaxSplit + 2*q]rune
		text := padded(room[:0], object.Value())
		for position := range len(text) - q + 1 {
			if !yield(position, codeAt(text, position)) {
				return
			}
		}
		for _, list := range [...]code{growInUpper, growInLower} {
			if grows(object.Value(), list) && !yield(0, list) {
				return
			}
		}
	}
}

func grows(text string, list code) bool {
	length := utf8.RuneCountInString(text)
	if length == len(text) {
		return false
	}
	mapping := cases.Upper
	if list == growInLower {
		mapping = cases.Lower
	}
	return utf8.RuneCountInString(mapping(language.Und).String(text)) != length
}

// padded appends the characters of a text, without their case, between padding.
func padded(to []rune, text string) []rune {
	return append(folded(append(to, padding, padding), text), padding, padding)
}

func folded(to []rune, text string) []rune {
	for _, r := range text {
		to = append(to, fold(r))
	}
	return to
}

// fold gives one character for all that LCASE, UCASE or a regular expression may take for the same.
func fold(r rune) rune {
	if r >= utf8.RuneSelf {
		r = unicode.ToUpper(unicode.ToLower(r))
		for other, start := unicode.SimpleFold(r), r; other != start; other = unicode.SimpleFold(other) {
			r = min(r, other)
		}
	}
	if 'a' <= r && r <= 'z' {
		r -= 'a' - 'A'
	}
	return r
}

func codeAt(text []rune, position int) code {
	const bitsOfRune, golden = 21, 0x9e3779b97f4a7c15
	var gram uint64
	for _, r := range text[position : position+q] {
		gram = gram<<bitsOfRune | uint64(r)
	}
	gram *= golden
	return max(firstGram, code((gram^gram>>32)*golden>>32))
}
