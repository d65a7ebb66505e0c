package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/triplemesh/triplemesh/triples"
)

// Read reads a whole answer in JSON, XML or TSV. CSV does not say what its terms are.
func Read(r io.Reader, format Format) (Answer, error) {
	parse := map[Format]func([]byte) (Answer, error){JSON: parseJSON, XML: parseXML, TSV: parseTSV}[format]
	if parse == nil {
		return Answer{}, fmt.Errorf("results are read as json, xml or tsv, not as %q", format)
	}
	content, err := io.ReadAll(r)
	if err != nil {
		return Answer{}, err
	}
	if format != XML && !utf8.Valid(content) { // XML may declare another encoding
		return Answer{}, errors.New("the results are not UTF-8")
	}
	answer, err := parse(bytes.TrimPrefix(content, []byte("\uFEFF")))
	if err != nil {
		return Answer{}, fmt.Errorf("reading results as %s: %w", format, err)
	}
	return answer, nil
}

var errNoResults = errors.New("the document holds no SPARQL results")

func askAnswer(yes bool) Answer {
	if yes {
		return Answer{IsAsk: true, Rows: [][]triples.Term{{}}}
	}
	return Answer{IsAsk: true}
}

// A binding is a term as JSON and XML describe it.
type binding struct {
	Type     string
	Value    *string
	Language string `json:"xml:lang"`
	Datatype string
}

func (b binding) term() (triples.Term, error) {
	switch {
	case b.Value == nil:
		return triples.Term{}, errors.New("it has no value")
	case b.Type == "uri":
		return triples.IRI(*b.Value), nil
	case b.Type == "bnode":
		return triples.Blank(*b.Value), nil
	case b.Type != "literal" && b.Type != "typed-literal": // older than the standard, and still sent
		return triples.Term{}, fmt.Errorf("it has the unknown type %.60q", b.Type)
	default:
		return literal(*b.Value, b.Language, b.Datatype), nil
	}
}

func literal(text, language, datatype string) triples.Term {
	switch {
	case language != "":
		return triples.Tagged(text, language)
	case datatype != "":
		return triples.Typed(text, datatype)
	default:
		return triples.String(text)
	}
}

// maxCells keeps a small document of many variables and empty rows from taking gigabytes.
const maxCells = 1 << 26

// selectAnswer puts each binding in its variable's column.
func selectAnswer(variables []string, solutions []map[string]binding) (Answer, error) {
	if cells := int64(len(variables)) * int64(len(solutions)); cells > maxCells {
		return Answer{}, fmt.Errorf("%d cells are more than the limit of %d", cells, maxCells)
	}
	answer := Answer{Variables: variables}
	for n, bindings := range solutions {
		row, used := make([]triples.Term, len(variables)), map[string]bool{}
		for i, name := range variables {
			if b, bound := bindings[name]; bound {
				var err error
				if row[i], err = b.term(); err != nil {
					return Answer{}, fmt.Errorf("row %d, binding of %.60q: %w", n+1, name, err)
				}
				used[name] = true
			}
		}
		if len(used) < len(bindings) {
			return Answer{}, fmt.Errorf("row %d binds a variable that the head does not list", n+1)
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer, nil
}
