package rdfio

import (
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// A byteSet holds the ASCII characters that a token takes in bulk. No set holds
// a line end or a byte of a longer character, so a run of them moves only the column.
type byteSet [256]bool

func setOf(belongs func(rune) bool) *byteSet {
	var set byteSet
	for c := range rune(utf8.RuneSelf) {
		set[c] = !isLineEnd(c) && belongs(c)
	}
	return &set
}

var (
	iriBytes          = setOf(func(r rune) bool { return !iri.IsBanned(r) })
	doubleQuotedBytes = setOf(func(r rune) bool { return r != '"' && r != '\\' })
	singleQuotedBytes = setOf(func(r rune) bool { return r != '\'' && r != '\\' })
	commentBytes      = setOf(func(rune) bool { return true })
	nameBytes         = setOf(isNamePart)
	digitBytes        = setOf(isDigit)
	// Underscores are taken in so that en_US is refused as a whole tag.
	languageBytes = setOf(func(r rune) bool { return isAlphanumeric(r) || r == '-' || r == '_' })
)

func isLineEnd(r rune) bool      { return r == '\n' || r == '\r' }
func isDigit(r rune) bool        { return '0' <= r && r <= '9' }
func isLetter(r rune) bool       { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }
func isAlphanumeric(r rune) bool { return isLetter(r) || isDigit(r) }

func hexValue(r rune) (value rune, ok bool) {
	switch {
	case isDigit(r):
		return r - '0', true
	case 'a' <= r && r <= 'f':
		return r - 'a' + 10, true
	case 'A' <= r && r <= 'F':
		return r - 'A' + 10, true
	default:
		return 0, false
	}
}

// isPrefixStart is PN_CHARS_BASE in the Turtle grammar.
func isPrefixStart(r rune) bool {
	if r < utf8.RuneSelf {
		return isLetter(r)
	}
	return 0xC0 <= r && r <= 0x2FF && r != 0xD7 && r != 0xF7 ||
		0x370 <= r && r <= 0x1FFF && r != 0x37E ||
		r == 0x200C || r == 0x200D ||
		0x2070 <= r && r <= 0x218F ||
		0x2C00 <= r && r <= 0x2FEF ||
		0x3001 <= r && r <= 0xD7FF ||
		0xF900 <= r && r <= 0xFDCF ||
		0xFDF0 <= r && r <= 0xFFFD ||
		0x10000 <= r && r <= 0xEFFFF
}

// isLabelStart says what may start a blank node label or a local name.
func isLabelStart(r rune) bool { return isPrefixStart(r) || r == '_' || isDigit(r) }

// isNamePart is PN_CHARS in the Turtle grammar.
func isNamePart(r rune) bool {
	return isLabelStart(r) || r == '-' || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// isLocalOnly says what a local name may hold that other names may not.
func isLocalOnly(r rune) bool { return r == ':' || r == '%' || r == '\\' }
