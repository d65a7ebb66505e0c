// Package langtag checks the syntax of language tags.
package langtag

import (
	"slices"
	"strings"
)

// irregularTags are older than the syntax of BCP 47, which lists them by name.
var irregularTags = []string{
	"en-gb-oed", "i-ami", "i-bnn", "i-default", "i-enochian", "i-hak", "i-klingon", "i-lux", "i-mingo",
	"i-navajo", "i-pwn", "i-tao", "i-tay", "i-tsu", "sgn-be-fr", "sgn-be-nl", "sgn-ch-de",
}

// IsWellFormed checks the syntax of RFC 5646 section 2.1. Whether the
// subtags are registered does not matter.
func IsWellFormed(tag string) bool {
	return followsTagSyntax(tag) || slices.ContainsFunc(irregularTags, func(irregular string) bool {
		return len(tag) == len(irregular) && strings.EqualFold(tag, irregular) // the Kelvin sign folds to k, but is longer
	})
}

func followsTagSyntax(tag string) bool {
	if tag == "" || strings.HasSuffix(tag, "-") {
		return false
	}
	rest := subtags(tag)
	if !rest.atPrivateUse() && !rest.takeLanguage() {
		return false
	}
	for !rest.atPrivateUse() && rest.take(1, 1, isAlphanumeric) {
		if !rest.takeAll(2, 8) { // an extension
			return false
		}
	}
	if rest.atPrivateUse() {
		rest.take(1, 1, isLetter)
		return rest.takeAll(1, 8) && rest == ""
	}
	return rest == ""
}

// subtags is what remains to be checked of a tag.
type subtags string

// takeLanguage takes all that comes before the extensions.
func (s *subtags) takeLanguage() bool {
	if s.take(2, 3, isLetter) {
		for range 3 {
			s.take(3, 3, isLetter) // extended language
		}
	} else if !s.take(4, 8, isLetter) {
		return false
	}
	s.take(4, 4, isLetter)       // script
	if !s.take(2, 2, isLetter) { // region
		s.take(3, 3, isDigit)
	}
	for {
		if !s.takeVariant() {
			return true
		}
	}
}

func (s *subtags) takeVariant() bool {
	if *s != "" && isDigit(rune((*s)[0])) {
		return s.take(4, 8, isAlphanumeric)
	}
	return s.take(5, 8, isAlphanumeric)
}

func (s *subtags) atPrivateUse() bool {
	first, _, _ := strings.Cut(string(*s), "-")
	return first == "x" || first == "X"
}

// take consumes the next subtag if it has the given length and characters.
func (s *subtags) take(shortest, longest int, allowed func(rune) bool) bool {
	first, rest, _ := strings.Cut(string(*s), "-")
	if len(first) < shortest || len(first) > longest {
		return false
	}
	for _, r := range first {
		if !allowed(r) {
			return false
		}
	}
	*s = subtags(rest)
	return true
}

// takeAll consumes subtags of the given length, and reports whether there were any.
func (s *subtags) takeAll(shortest, longest int) (found bool) {
	for s.take(shortest, longest, isAlphanumeric) {
		found = true
	}
	return found
}

func isLetter(r rune) bool       { return 'a' <= r|0x20 && r|0x20 <= 'z' }
func isDigit(r rune) bool        { return '0' <= r && r <= '9' }
func isAlphanumeric(r rune) bool { return isLetter(r) || isDigit(r) }
