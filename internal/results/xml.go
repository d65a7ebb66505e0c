package results

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"golang.org/x/text/encoding/ianaindex"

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

type xmlResult struct {
	Bindings []struct {
		Name  string `xml:"name,attr"`
		Terms []struct {
			XMLName  xml.Name
			Text     string     `xml:",chardata"`
			Language string     `xml:"lang,attr"`
			Datatype string     `xml:"datatype,attr"`
			Children []struct{} `xml:",any"`
		} `xml:",any"`
	} `xml:"binding"`
}

func (r xmlResult) solution() (map[string]binding, error) {
	solution := map[string]binding{}
	for _, b := range r.Bindings {
		if _, twice := solution[b.Name]; twice || len(b.Terms) != 1 || len(b.Terms[0].Children) > 0 {
			return nil, fmt.Errorf("%.60q is not bound to one plain term", b.Name)
		}
		term := b.Terms[0]
		solution[b.Name] = binding{term.XMLName.Local, &term.Text, term.Language, term.Datatype}
	}
	return solution, nil
}

func parseXML(content []byte) (Answer, error) {
	var document struct {
		XMLName   xml.Name `xml:"sparql"`
		Variables []struct {
			Name string `xml:"name,attr"`
		} `xml:"head>variable"`
		Boolean *string `xml:"boolean"`
		Results *struct {
			Rows []xmlResult `xml:"result"`
		} `xml:"results"`
	}
	decoder := xml.NewDecoder(bytes.NewReader(content))
	decoder.CharsetReader = declaredEncoding
	switch err := decoder.Decode(&document); {
	case errors.Is(err, io.EOF):
		return Answer{}, errNoResults
	case err != nil:
		return Answer{}, err
	case !atEnd(decoder):
		return Answer{}, errors.New("more follows the end of the document")
	case document.Boolean != nil:
		return parseBoolean(*document.Boolean)
	case document.Results == nil:
		return Answer{}, errNoResults
	}
	var variables []string
	for _, variable := range document.Variables {
		variables = append(variables, variable.Name)
	}
	solutions := make([]map[string]binding, len(document.Results.Rows))
	for i, row := range document.Results.Rows {
		var err error
		if solutions[i], err = row.solution(); err != nil {
			return Answer{}, fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return selectAnswer(variables, solutions)
}

func parseBoolean(text string) (Answer, error) {
	switch strings.TrimSpace(text) {
	case "true", "1":
		return askAnswer(true), nil
	case "false", "0":
		return askAnswer(false), nil
	default:
		return Answer{}, fmt.Errorf("found %.60q, expected true or false", text)
	}
}

// atEnd allows only space and comments: a server that fails may append its message.
func atEnd(decoder *xml.Decoder) bool {
	for {
		token, err := decoder.Token()
		text, _ := token.(xml.CharData)
		if _, isElement := token.(xml.StartElement); err != nil || isElement || len(bytes.TrimSpace(text)) > 0 {
			return errors.Is(err, io.EOF)
		}
	}
}

func declaredEncoding(name string, content io.Reader) (io.Reader, error) {
	encoding, err := ianaindex.IANA.Encoding(name)
	if err != nil || encoding == nil {
		return nil, errors.New("that encoding is not known")
	}
	return encoding.NewDecoder().Reader(content), nil
}
