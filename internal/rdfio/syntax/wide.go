package syntax

import (
	"encoding/binary"
	"unicode/utf16"
	"unicode/utf8"

	"golang.org/x/text/transform"
)

// A wideEncoding turns UTF-16 or UTF-32 into UTF-8. The decoders of x/text put
// U+FFFD for a broken character, which would change the data unseen; this one
// puts a byte that is not UTF-8, for the scanner to report with its position.
type wideEncoding struct {
	transform.NopResetter
	name  string
	width int
	order binary.ByteOrder
}

// UTF-32 comes first, because its start also reads as UTF-16.
var wideEncodings = []wideEncoding{
	{name: "UTF-32", width: 4, order: binary.LittleEndian},
	{name: "UTF-32", width: 4, order: binary.BigEndian},
	{name: "UTF-16", width: 2, order: binary.LittleEndian},
	{name: "UTF-16", width: 2, order: binary.BigEndian},
}

// wideEncodingOf tells the encoding from the first character, which in every
// format is a mark or ASCII.
func wideEncodingOf(start []byte) (wideEncoding, bool) {
	for _, encoding := range wideEncodings {
		if len(start) < encoding.width {
			continue
		}
		if first := encoding.unit(start); first == ByteOrderMark || 0 < first && first < utf8.RuneSelf {
			return encoding, true
		}
	}
	return wideEncoding{}, false
}

func (e wideEncoding) unit(src []byte) rune {
	if e.width == 2 {
		return rune(e.order.Uint16(src))
	}
	return rune(e.order.Uint32(src))
}

const brokenCharacter rune = -1

// character decodes the start of src. size is 0 if src ends inside a character.
func (e wideEncoding) character(src []byte) (r rune, size int) {
	if len(src) < e.width {
		return brokenCharacter, 0
	}
	r = e.unit(src)
	if e.width != 2 || !utf16.IsSurrogate(r) {
		return r, e.width
	}
	if len(src) < 2*e.width {
		return brokenCharacter, 0
	}
	if r = utf16.DecodeRune(r, e.unit(src[e.width:])); r == utf8.RuneError {
		return brokenCharacter, e.width
	}
	return r, 2 * e.width
}

// Transform implements [transform.Transformer].
func (e wideEncoding) Transform(dst, src []byte, atEOF bool) (written, consumed int, err error) {
	for consumed < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, consumed, transform.ErrShortDst
		}
		r, size := e.character(src[consumed:])
		if size == 0 {
			if !atEOF {
				return written, consumed, transform.ErrShortSrc
			}
			size = len(src) - consumed
		}
		consumed += size
		if utf8.ValidRune(r) {
			written += utf8.EncodeRune(dst[written:], r)
		} else {
			written += copy(dst[written:], "\xff")
		}
	}
	return written, consumed, nil
}
