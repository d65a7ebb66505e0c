package results

import (
	"strings"

	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

// termTypes are the names that JSON and XML give to the kinds of term.
var termTypes = [...]string{triples.KindIRI: "uri", triples.KindBlank: "bnode", triples.KindLiteral: "literal"}

type jsonLayout struct {
	*spell.Output
	variables []string
	gap       string // before the next row
}

func (l *jsonLayout) boolean(value string) { l.Put(`{"head":{},"boolean":`, value, "}\n") }

func (l *jsonLayout) head(variables []string) {
	l.variables = variables
	l.Put(`{"head":{"vars":[`)
	comma := ""
	for _, name := range variables {
		l.Quoted(comma, name, spell.JSON)
		comma = ","
	}
	l.Put(`]},"results":{"bindings":[`)
	l.gap = "\n"
}

func (l *jsonLayout) row(terms []triples.Term) {
	l.Put(l.gap, "{")
	l.gap = ",\n"
	comma := ""
	for i, term := range terms {
		if term.IsZero() {
			continue
		}
		l.Quoted(comma, l.variables[i], spell.JSON)
		comma = ","
		l.Put(`:{"type":"`, termTypes[term.Kind()], `"`)
		l.Qualifier(term, `,"xml:lang":`, `,"datatype":`, spell.JSON)
		l.Quoted(`,"value":`, term.Value(), spell.JSON)
		l.Put("}")
	}
	l.Put("}")
}

// endLine moves the comma to the start of the next row, which may never come.
func (l *jsonLayout) endLine() {
	if comma, isOpen := strings.CutSuffix(l.gap, "\n"); isOpen {
		l.Put("\n")
		l.gap = comma
	}
}

func (l *jsonLayout) end() {
	l.endLine()
	l.Put("]}}\n")
}
