package sparql

import (
	"unicode"

	"github.com/triplemesh/triplemesh/internal/iri"
)

// nonASCIILetters is the grammar's PN_CHARS_BASE beyond ASCII.
var nonASCIILetters = &unicode.RangeTable{
	R16: []unicode.Range16{
		{Lo: 0x00C0, Hi: 0x00D6, Stride: 1},
		{Lo: 0x00D8, Hi: 0x00F6, Stride: 1},
		{Lo: 0x00F8, Hi: 0x02FF, Stride: 1},
		{Lo: 0x0370, Hi: 0x037D, Stride: 1},
		{Lo: 0x037F, Hi: 0x1FFF, Stride: 1},
		{Lo: 0x200C, Hi: 0x200D, Stride: 1},
		{Lo: 0x2070, Hi: 0x218F, Stride: 1},
		{Lo: 0x2C00, Hi: 0x2FEF, Stride: 1},
		{Lo: 0x3001, Hi: 0xD7FF, Stride: 1},
		{Lo: 0xF900, Hi: 0xFDCF, Stride: 1},
		{Lo: 0xFDF0, Hi: 0xFFFD, Stride: 1},
	},
	R32: []unicode.Range32{{Lo: 0x10000, Hi: 0xEFFFF, Stride: 1}},
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

func isHexDigit(r rune) bool { return isDigit(r) || 'a' <= r && r <= 'f' || 'A' <= r && r <= 'F' }

func isASCIILetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

func isASCIIAlphanumeric(r rune) bool { return isASCIILetter(r) || isDigit(r) }

// isLetter is PN_CHARS_BASE.
func isLetter(r rune) bool {
	return isASCIILetter(r) || r > unicode.MaxASCII && unicode.Is(nonASCIILetters, r)
}

// startsName holds for the first character of a variable, label or local name.
func startsName(r rune) bool { return isLetter(r) || isDigit(r) || r == '_' }

func continuesVariable(r rune) bool {
	return startsName(r) || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}

// continuesName is PN_CHARS.
func continuesName(r rune) bool { return continuesVariable(r) || r == '-' }

func continuesDottedName(r rune) bool { return continuesName(r) || r == '.' }

func allowedInIRI(r rune) bool { return !iri.IsBanned(r) }
