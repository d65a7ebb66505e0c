// Package results writes and reads the answers to queries: as SPARQL JSON for
// programs, and as a table for people.
package results

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// JSONMediaType is that of the SPARQL 1.1 Query Results JSON Format.
const JSONMediaType = "application/sparql-results+json"

const xsdString = "http://www.w3.org/2001/XMLSchema#string"

// An Answer is a whole answer in memory.
type Answer struct {
	IsAsk     bool // then there is one empty row for yes
	Variables []string
	Rows      [][]triples.Term
}

// MarshalJSON returns the answer as SPARQL JSON.
func (a Answer) MarshalJSON() ([]byte, error) {
	encoder := JSONEncoder{IsAsk: a.IsAsk, Variables: a.Variables}
	out := encoder.AppendHead(nil)
	for _, row := range a.Rows {
		out = encoder.AppendRow(out, row)
	}
	return encoder.AppendEnd(out), nil
}

// A JSONEncoder writes an answer piece by piece.
type JSONEncoder struct {
	IsAsk     bool
	Variables []string
	rows      int
}

// AppendHead appends what comes before the rows.
func (e *JSONEncoder) AppendHead(out []byte) []byte {
	if e.IsAsk {
		return append(out, `{"head":{},"boolean":`...)
	}
	out = append(out, `{"head":{"vars":[`...)
	for i, name := range e.Variables {
		if i > 0 {
			out = append(out, ',')
		}
		out = appendString(out, name)
	}
	return append(out, `]},"results":{"bindings":[`...)
}

// AppendRow appends one row.
func (e *JSONEncoder) AppendRow(out []byte, row []triples.Term) []byte {
	if e.rows++; e.IsAsk {
		return out
	}
	if e.rows > 1 {
		out = append(out, ',')
	}
	out = append(out, "\n{"...)
	for i, term := range row {
		if term.IsZero() {
			continue
		}
		if out[len(out)-1] != '{' {
			out = append(out, ',')
		}
		out = appendTerm(append(appendString(out, e.Variables[i]), ':'), term)
	}
	return append(out, '}')
}

// AppendEnd appends what comes after the rows.
func (e *JSONEncoder) AppendEnd(out []byte) []byte {
	if e.IsAsk {
		return append(strconv.AppendBool(out, e.rows > 0), "}\n"...)
	}
	return append(out, "\n]}}\n"...)
}

func appendTerm(out []byte, term triples.Term) []byte {
	switch term.Kind() {
	case triples.KindIRI:
		out = append(out, `{"type":"uri"`...)
	case triples.KindBlank:
		out = append(out, `{"type":"bnode"`...)
	default:
		out = append(out, `{"type":"literal"`...)
		if language := term.Language(); language != "" {
			out = appendString(append(out, `,"xml:lang":`...), language)
		} else if datatype := term.Datatype(); datatype != xsdString {
			out = appendString(append(out, `,"datatype":`...), datatype)
		}
	}
	return append(appendString(append(out, `,"value":`...), term.Value()), '}')
}

// appendString also escapes DEL and the C1 controls, which JSON allows but a
// terminal may act on.
func appendString(out []byte, text string) []byte {
	const short, escaped = "\"\\\n\r\t", `"\nrt`
	out = append(out, '"')
	text = strings.ToValidUTF8(text, "\uFFFD")
	written := 0
	for at, r := range text {
		if r >= ' ' && r != '"' && r != '\\' && (r < 0x7f || r > 0x9f) {
			continue
		}
		out, written = append(out, text[written:at]...), at+len(string(r))
		if i := strings.IndexRune(short, r); i >= 0 {
			out = append(out, '\\', escaped[i])
		} else {
			out = fmt.Appendf(out, `\u%04x`, r)
		}
	}
	return append(append(out, text[written:]...), '"')
}

// ReadJSON reads a whole answer in SPARQL JSON.
func ReadJSON(r io.Reader) (Answer, error) {
	type binding struct {
		Type, Value, Datatype string
		Language              string `json:"xml:lang"`
	}
	var document struct {
		Head    struct{ Vars []string }
		Boolean *bool
		Results *struct{ Bindings []map[string]binding }
	}
	if err := json.NewDecoder(r).Decode(&document); err != nil {
		return Answer{}, err
	}
	answer := Answer{IsAsk: document.Boolean != nil, Variables: document.Head.Vars}
	switch {
	case answer.IsAsk && *document.Boolean:
		answer.Rows = [][]triples.Term{{}}
		return answer, nil
	case answer.IsAsk:
		return answer, nil
	case document.Results == nil:
		return Answer{}, errors.New("the JSON holds no SPARQL results")
	}
	for _, bindings := range document.Results.Bindings {
		row := make([]triples.Term, len(answer.Variables))
		for i, name := range answer.Variables {
			switch b, bound := bindings[name]; {
			case !bound:
			case b.Type == "uri":
				row[i] = triples.IRI(b.Value)
			case b.Type == "bnode":
				row[i] = triples.Blank(b.Value)
			case b.Language != "":
				row[i] = triples.Tagged(b.Value, b.Language)
			case b.Datatype != "":
				row[i] = triples.Typed(b.Value, b.Datatype)
			default:
				row[i] = triples.String(b.Value)
			}
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer, nil
}
