package results

import (
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

// termTypes are the names that JSON and XML give to the kinds of term.
var termTypes = [...]string{triples.KindIRI: "uri", triples.KindBlank: "bnode", triples.KindLiteral: "literal"}

type jsonLayout struct {
	*spell.Output
	variables []string
	comma     string // before the next row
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
}

func (l *jsonLayout) row(terms []triples.Term) {
	l.Put(l.comma, "\n{")
	l.comma = ","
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

func (l *jsonLayout) end() { l.Put("\n]}}\n") }
