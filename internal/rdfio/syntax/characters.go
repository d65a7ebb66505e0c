package syntax

import "unicode/utf8"

// A ByteSet holds the ASCII characters that a token takes in bulk. No set holds
// a line end or a byte of a longer character, so a run of them moves only the column.
type ByteSet [256]bool

// SetOf returns the set of the characters that belong.
func SetOf(belongs func(rune) bool) *ByteSet {
	var set ByteSet
	for c := range rune(utf8.RuneSelf) {
		set[c] = !IsLineEnd(c) && belongs(c)
	}
	return &set
}

// IsLineEnd reports whether r is CR or LF.
func IsLineEnd(r rune) bool { return r == '\n' || r == '\r' }

// IsSpace reports whether r is white space, on which all formats agree.
func IsSpace(r rune) bool { return r == ' ' || r == '\t' || IsLineEnd(r) }

// IsDigit reports whether r is an ASCII digit.
func IsDigit(r rune) bool { return '0' <= r && r <= '9' }

// IsAlphanumeric reports whether r is an ASCII letter or digit.
func IsAlphanumeric(r rune) bool { return isLetter(r) || IsDigit(r) }

func isLetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

// HexValue returns the value of a hexadecimal digit.
func HexValue(r rune) (value rune, ok bool) {
	switch {
	case IsDigit(r):
		return r - '0', true
	case 'a' <= r && r <= 'f':
		return r - 'a' + 10, true
	case 'A' <= r && r <= 'F':
		return r - 'A' + 10, true
	default:
		return 0, false
	}
}

// IsPrefixStart is PN_CHARS_BASE in the Turtle grammar. With "_" it is what
// starts a name in XML.
func IsPrefixStart(r rune) bool {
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

// IsLabelStart says what may start a blank node label or a local name.
func IsLabelStart(r rune) bool { return IsPrefixStart(r) || r == '_' || IsDigit(r) }

// IsNamePart is PN_CHARS in the Turtle grammar.
func IsNamePart(r rune) bool {
	return IsLabelStart(r) || r == '-' || r == 0xB7 || 0x300 <= r && r <= 0x36F || r == 0x203F || r == 0x2040
}
