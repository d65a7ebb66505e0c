package results

import (
	"regexp"
	"strings"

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
		case l.forSpreadsheet && looksLikeFormula(term):
			l.field("'", term.Value())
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

// signedValue matches the values of XML Schema that start with a sign, besides
// Turtle's numbers: other numbers, years before 1, days of a year or month, and durations.
var signedValue = regexp.MustCompile(`^([+-](\d+\.|INF)|(-\d{4,}|---?\d\d)(-\d\d){0,2}(T[\d:.]+)?(Z|[+-]\d\d:\d\d)?|-P[\d.YMDTHS]+)$`)

// looksLikeFormula judges a typed literal by its text, since any text can be given any datatype.
func looksLikeFormula(term triples.Term) bool {
	text := term.Value()
	if text == "" || strings.IndexByte("=+-@\t\r", text[0]) < 0 {
		return false
	}
	return spell.Datatype(term) == "" || spell.BareType(text) == "" && !signedValue.MatchString(text)
}
