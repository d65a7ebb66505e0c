package spell

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Escapes say how one syntax writes characters.
type Escapes struct {
	// below holds the escapes of ASCII and the C1 controls, "" where there is none.
	below [0xA0]string
	plain [256]bool // the ASCII that has none
	// nonCharacters holds those of U+FFFE and U+FFFF.
	nonCharacters [2]string
}

// outsideXML stands in for the escape that XML 1.0 does not have.
const outsideXML = "outside XML"

// The escapes of each syntax. Where they are free to, they cover DEL and the C1
// controls, which a terminal may act on.
var (
	JSON = NewEscapes(func(r rune) string { return backslashed(r, `\u%04x`) })
	// Turtle is for the inside of a string in double quotes.
	Turtle = NewEscapes(func(r rune) string { return backslashed(r, `\u%04X`) })
	// Canonical is for the same in canonical N-Triples.
	Canonical = NewEscapes(func(r rune) string {
		if r >= utf8.RuneSelf && unicode.IsControl(r) {
			return ""
		}
		return backslashed(r, `\u%04X`)
	})
	XMLText      = NewEscapes(func(r rune) string { return reference(r, "\t\n\"") })
	XMLAttribute = NewEscapes(func(r rune) string { return reference(r, "") })
)

// NewEscapes tabulates escape, which gives "" for a character that stands as it
// is. It is asked about ASCII, the C1 controls, U+FFFE and U+FFFF.
func NewEscapes(escape func(rune) string) *Escapes {
	e := &Escapes{nonCharacters: [2]string{escape(0xFFFE), escape(0xFFFF)}}
	for r := range e.below {
		e.below[r] = escape(rune(r))
		e.plain[r] = r < utf8.RuneSelf && e.below[r] == ""
	}
	return e
}

func backslashed(r rune, numeric string) string {
	const special, letters = "\"\\\b\t\n\f\r", `"\btnfr`
	if i := strings.IndexRune(special, r); i >= 0 {
		return `\` + letters[i:i+1]
	}
	if !unicode.IsPrint(r) {
		return fmt.Sprintf(numeric, r)
	}
	return ""
}

func reference(r rune, kept string) string {
	switch {
	case strings.ContainsRune(kept, r):
		return ""
	case r < ' ' && r != '\t' && r != '\n' && r != '\r', r >= 0xFFFE:
		return outsideXML
	case unicode.IsControl(r): // a parser would turn a raw CR into LF
		return fmt.Sprintf("&#x%X;", r)
	default:
		return map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;", '"': "&quot;"}[r]
	}
}

// Text adds text with its escapes. A byte that is not UTF-8 becomes U+FFFD.
func (o *Output) Text(text string, escapes *Escapes) {
	done := 0
	for at := 0; at < len(text); {
		if escapes.plain[text[at]] {
			at++
			continue
		}
		r, width := utf8.DecodeRuneInString(text[at:])
		escape := ""
		switch {
		case int(r) < len(escapes.below):
			escape = escapes.below[r]
		case r == 0xFFFE, r == 0xFFFF:
			escape = escapes.nonCharacters[r-0xFFFE]
		case width == 1:
			escape = "\uFFFD"
		}
		if escape == outsideXML {
			o.Refuse("XML cannot hold the character %U, which is in %.60q", r, text)
			return
		}
		if escape != "" {
			o.Put(text[done:at], escape)
			done = at + width
		}
		at += width
	}
	o.pending = append(o.pending, text[done:]...)
}

// Quoted adds text in double quotes, after the syntax that leads up to it.
func (o *Output) Quoted(before, text string, escapes *Escapes) {
	o.pending = append(append(o.pending, before...), '"')
	o.Text(text, escapes)
	o.pending = append(o.pending, '"')
}
