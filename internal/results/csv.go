package results

import (
	"strings"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

type csvLayout struct {
	*spell.Output
	forSpreadsheet bool
}

// The standard has no form for ASK in CSV or TSV. The bare word is Oxigraph's.
func (l csvLayout) boolean(value string) { l.Put(value, "\r\n") }

func (l csvLayout) head(variables []string) {
	if l.forSpreadsheet {
		l.Put("\uFEFF") // else Excel reads UTF-8 in the local code page
	}
	names := make([]triples.Term, len(variables))
	for i, name := range variables {
		names[i] = triples.String(name)
	}
	l.row(names)
}

func (l csvLayout) row(terms []triples.Term) {
	for i, term := range terms {
		if i > 0 {
			l.Put(",")
		}
		switch {
		case term.Kind() == triples.KindBlank:
			l.field("_:", term.Value())
		case l.forSpreadsheet && term.Value() != "" && !isNumber(term):
			l.field("", withoutFormulas(term.Value()))
		case len(terms) == 1 && term.Value() == "":
			l.Put(`""`) // most readers skip an empty line
		default:
			l.field("", term.Value())
		}
	}
	l.Put("\r\n")
}

func (l csvLayout) end() {}

var csvQuotes = spell.NewEscapes(func(r rune) string { return map[rune]string{'"': `""`}[r] })

func (l csvLayout) field(lead, text string) {
	quote := ""
	// A spreadsheet may also split at semicolons and tabs.
	if strings.ContainsAny(text, "\",\r\n") || l.forSpreadsheet && strings.ContainsAny(text, ";\t") {
		quote = `"`
	}
	l.Put(quote, lead)
	l.Text(text, csvQuotes)
	l.Put(quote)
}

// isNumber judges a typed literal by its text, since any text can be given any datatype.
func isNumber(term triples.Term) bool {
	return spell.Datatype(term) != "" && spell.BareType(strings.TrimSuffix(term.Value(), ".")) != ""
}

// formulaSigns has the full-width forms too, which spreadsheets in East Asia take for the others.
const formulaSigns = "=+-@＝＋－＠"

// withoutFormulas puts an apostrophe wherever a cell with a formula could begin. That is not only
// at the start: a spreadsheet that expects semicolons or tabs overlooks the quotes of a field after a comma.
func withoutFormulas(text string) string {
	var safe strings.Builder
	if text[0] == '\t' || text[0] == '\r' {
		safe.WriteString("'")
	}
	done, cell := 0, 0 // where a cell may have begun, until its first sign
	for at, r := range text {
		switch {
		case strings.ContainsRune(";\t\r\n", r):
			cell = at + 1
		case cell < 0 || r == '"' || unicode.IsSpace(r) || unicode.In(r, unicode.Cc, unicode.Cf): // which some trim
		case strings.ContainsRune(formulaSigns, r):
			safe.WriteString(text[done:cell] + "'")
			done, cell = cell, -1
		default:
			cell = -1
		}
	}
	if safe.Len() == 0 {
		return text
	}
	return safe.String() + text[done:]
}
