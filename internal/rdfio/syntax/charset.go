package syntax

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
)

// charset says how a Scanner reads bytes beyond ASCII. A legacy encoding is
// decoded a character at a time, so that it can change between joined files.
type charset struct {
	wide    string            // the name of UTF-16 or UTF-32, which arrive as UTF-8
	name    string            // of the decoder's encoding
	decoder *encoding.Decoder // nil for UTF-8
	unsure  bool              // the text may be UTF-8 in spite of the decoder
}

// SetEncoding reads on in the named encoding, or with "" in UTF-8. If unsure,
// text that turns out to be UTF-8 is read as that: servers and clients name a
// default of their own, whatever they send. UTF-16 and UTF-32 show in the text
// itself, so they neither need a name nor yield to one.
func (s *Scanner) SetEncoding(name string, unsure bool) error {
	s.charset, name = charset{wide: s.wide}, strings.TrimSpace(name) // as the indexes of encodings do
	lower := strings.ToLower(name)
	if s.wide != "" || name == "" || strings.HasSuffix(lower, "ascii") ||
		strings.HasPrefix(lower, "utf") && lower != "utf-7" || strings.Contains(lower, "ucs-") || lower == "unicode" {
		return nil
	}
	found, err := ianaindex.IANA.Encoding(name)
	if err != nil || found == nil {
		found, err = htmlindex.Get(name)
	}
	if err != nil || !keepsASCII(found) {
		return fmt.Errorf("the encoding %s is %w; save the file as UTF-8", Quoted(name), ErrUnsupported)
	}
	s.name, s.decoder, s.unsure = name, found.NewDecoder(), unsure
	return nil
}

// keepsASCII is false for EBCDIC, and for encodings that shift by escapes.
func keepsASCII(e encoding.Encoding) bool {
	const probe = "<a~{\x1b$B"
	decoded, err := e.NewDecoder().String(probe)
	return err == nil && decoded == probe
}

// decode returns the character that starts offset bytes ahead, and its size.
func (s *Scanner) decode(offset int) (r rune, size int) {
	if first := s.window[s.next+offset]; first < utf8.RuneSelf {
		return rune(first), 1
	}
	if s.unsure {
		s.unsure = false
		if isUTF8(s.Ahead(min(offset+charsetSampleBytes, windowBytes))[offset:]) {
			s.decoder = nil
		}
	}
	if s.decoder != nil {
		return decodeLegacy(s.decoder, s.Ahead(min(offset+utf8.UTFMax, windowBytes))[offset:])
	}
	if !utf8.FullRune(s.window[s.next+offset:]) {
		s.Fill(offset + utf8.UTFMax)
	}
	r, size = utf8.DecodeRune(s.window[s.next+offset:])
	if r == utf8.RuneError && size == 1 {
		return BadByte, 1
	}
	return r, size
}

// isUTF8 allows a full sample to end inside a character.
func isUTF8(sample []byte) bool {
	if len(sample) == charsetSampleBytes {
		sample = bytes.TrimRightFunc(sample, func(r rune) bool { return r == utf8.RuneError })
	}
	return len(sample) > 0 && utf8.Valid(sample)
}

func decodeLegacy(decoder *encoding.Decoder, next []byte) (r rune, size int) {
	var decoded [2 * utf8.UTFMax]byte
	for size = 1; size <= len(next); size++ {
		written, _, _ := decoder.Transform(decoded[:], next[:size], false)
		if written == 0 {
			continue
		}
		if r, width := utf8.DecodeRune(decoded[:written]); r != utf8.RuneError && width == written {
			return r, size
		}
		break
	}
	return BadByte, 1
}

// Suggest is SetEncoding for the charset of a media type, which is never sure
// and may be no encoding at all, such as "binary".
func (s *Scanner) Suggest(charset string) {
	if s.At(string(ByteOrderMark)) || s.SetEncoding(charset, true) != nil {
		s.decoder = nil
	}
}

// IsUTF8 reports whether no legacy encoding is in force.
func (s *Scanner) IsUTF8() bool { return s.decoder == nil }
