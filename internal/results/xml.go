package results

import (
	"github.com/triplemesh/triplemesh/internal/spell"
	"github.com/triplemesh/triplemesh/triples"
)

const xmlStart = `<?xml version="1.0" encoding="UTF-8"?>
<sparql xmlns="http://www.w3.org/2005/sparql-results#">
`

type xmlLayout struct {
	*spell.Output
	variables []string
}

func (l *xmlLayout) boolean(value string) {
	l.Put(xmlStart, "<head/>\n<boolean>", value, "</boolean>\n</sparql>\n")
}

func (l *xmlLayout) head(variables []string) {
	l.variables = variables
	l.Put(xmlStart, "<head>")
	for _, name := range variables {
		l.Quoted("<variable name=", name, spell.XMLAttribute)
		l.Put("/>")
	}
	l.Put("</head>\n<results>\n")
}

func (l *xmlLayout) row(terms []triples.Term) {
	l.Put("<result>")
	for i, term := range terms {
		if term.IsZero() {
			continue
		}
		element := termTypes[term.Kind()]
		l.Quoted("<binding name=", l.variables[i], spell.XMLAttribute)
		l.Put("><", element)
		l.Qualifier(term, " xml:lang=", " datatype=", spell.XMLAttribute)
		l.Put(">")
		l.Text(term.Value(), spell.XMLText)
		l.Put("</", element, "></binding>")
	}
	l.Put("</result>\n")
}

func (l *xmlLayout) end() { l.Put("</results>\n</sparql>\n") }
