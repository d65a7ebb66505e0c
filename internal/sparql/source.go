package sparql

import (
	"fmt"
	"sort"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A source is a text whose \u and \U escapes have been replaced, which SPARQL
// does before anything else. All offsets in the lexer and parser are into text.
type source struct {
	written string
	text    string
	anchors []anchor // one after each escape
}

// An anchor is one place, as an offset into each of the two texts.
type anchor struct{ text, written int }

func newSource(written string) *source {
	written = strings.TrimPrefix(written, "\uFEFF")
	s := &source{written: written, text: written}
	s.checkEncoding()
	s.replaceCodePointEscapes()
	return s
}

func (s *source) checkEncoding() {
	// Without a byte-order mark, UTF-16 shows by the zero half of its first character.
	if start := s.written[:min(len(s.written), 2)]; start == "\xFF\xFE" || start == "\xFE\xFF" || strings.Contains(start, "\x00") {
		s.failf(0, "found text in UTF-16 or UTF-32, expected UTF-8")
	}
	if utf8.ValidString(s.written) {
		return
	}
	for i, r := range s.written {
		if r == utf8.RuneError && !strings.HasPrefix(s.written[i:], string(utf8.RuneError)) {
			s.failf(i, "found the byte 0x%02X, expected valid UTF-8 (is the text in Latin-1 or Windows-1252?)", s.written[i])
		}
	}
}

func (s *source) replaceCodePointEscapes() {
	var text strings.Builder
	copied := 0
	for i := 0; i < len(s.written); i++ {
		if s.written[i] != '\\' {
			continue
		}
		r, size := codePointEscape(s.written[i:])
		if size == 0 {
			// Skipping a character leaves "\\u0041" a backslash and five letters.
			i++
			continue
		}
		text.WriteString(s.written[copied:i])
		if !utf8.ValidRune(r) {
			s.failf(text.Len(), `found %s, expected the escape of a Unicode character (no surrogate, at most \U0010FFFF)`,
				s.written[i:i+size])
		}
		text.WriteRune(r)
		copied = i + size
		s.anchors = append(s.anchors, anchor{text.Len(), copied})
		i = copied - 1
	}
	if copied > 0 {
		text.WriteString(s.written[copied:])
		s.text = text.String()
	}
}

// codePointEscape reads the escape that text starts with; size is 0 without one.
func codePointEscape(text string) (r rune, size int) {
	switch {
	case strings.HasPrefix(text, `\u`):
		size = len(`\uXXXX`)
	case strings.HasPrefix(text, `\U`):
		size = len(`\UXXXXXXXX`)
	}
	if size == 0 || size > len(text) {
		return 0, 0
	}
	code, err := strconv.ParseUint(text[2:size], 16, 32)
	if err != nil {
		return 0, 0
	}
	return rune(code), size
}

func (s *source) writtenOffset(offset int) int {
	i := sort.Search(len(s.anchors), func(i int) bool { return s.anchors[i].text > offset })
	if i == 0 {
		return offset
	}
	return s.anchors[i-1].written + offset - s.anchors[i-1].text
}

// failf abandons the parse. It unwinds to [parse], which spares every rule of
// the grammar an error check.
func (s *source) failf(offset int, format string, args ...any) {
	panic(newSyntaxError(s.written, s.writtenOffset(offset), fmt.Sprintf(format, args...)))
}
