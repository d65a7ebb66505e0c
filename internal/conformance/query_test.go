package conformance

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math/big"
	"os"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	routings = []string{"auto", "parallel", "sequential"}

	// These formats lose nothing of a term.
	tableFormats   = []results.Format{results.JSON, results.XML, results.TSV}
	booleanFormats = []results.Format{results.JSON, results.XML}
	graphFormats   = []rdfio.Format{rdfio.Turtle, rdfio.NTriples, rdfio.RDFXML, rdfio.JSONLD, rdfio.TriG, rdfio.NQuads}
)

// text returns the query or update, with its file as its base.
func (c testCase) text() (string, error) {
	text, err := os.ReadFile(c.Action)
	return "BASE <" + w3c.FileIRI(c.Action) + "> " + string(text), err
}

func (c testCase) evaluateQuery(o *overlay) error {
	text, err := c.text()
	if err != nil {
		return err
	}
	query, err := sparql.ParseQuery(text, "")
	if err != nil {
		return err
	}
	// FROM picks graphs of the overlay, and fetches nothing.
	files := slices.Clone(c.Before)
	for _, graph := range slices.Concat(query.Dataset.Default, query.Dataset.Named) {
		if file := (w3c.GraphFile{Path: w3c.PathOf(graph), Graph: graph.Value()}); !slices.Contains(files, file) {
			files = append(files, file)
		}
	}
	if err := o.hold(files); err != nil {
		return err
	}

	for i, routing := range routings {
		r := operation("query", text)
		r.peer, r.target = 1+i, r.target+"?routing="+routing
		if c.Regimes != nil {
			r.target += "&reasoning=rdfs,sameas"
		}
		if query.Form == sparql.Construct || query.Form == sparql.Describe {
			err = c.checkGraph(o, r, inTurn(o, i, graphFormats))
		} else {
			err = c.checkAnswer(o, r, inTurn(o, i, c.formats(query)), query)
		}
		if err != nil {
			return fmt.Errorf("%s\nwith routing %s: %w", c.Action, routing, err)
		}
	}
	return nil
}

func (c testCase) formats(query *sparql.Query) []results.Format {
	switch {
	case strings.Contains(c.id, "-res/"): // the test of a format
		return []results.Format{w3c.ResultFormat(c.Result)}
	case query.Form == sparql.Ask:
		return booleanFormats
	default:
		return tableFormats
	}
}

func (c testCase) checkGraph(o *overlay, r request, format rdfio.Format) error {
	want, err := w3c.ReadQuads(c.Result)
	if err != nil {
		return err
	}
	r.header.Set("Accept", format.MediaType())
	got, err := o.demand(r)
	if err != nil {
		return err
	}
	return sameQuads(got.body, format, want)
}

func (c testCase) checkAnswer(o *overlay, r request, format results.Format, query *sparql.Query) error {
	want, err := c.expectedAnswer()
	if err != nil {
		return err
	}
	r.header.Set("Accept", format.MediaType())
	response, err := o.demand(r)
	if err != nil {
		return err
	}
	got, err := parseAnswer(response.body, format)
	if err != nil {
		return fmt.Errorf("%w, in\n%s", err, response.body)
	}

	var keys []string
	for _, key := range query.OrderBy {
		if key.Expr.Kind == sparql.ExprVar {
			keys = append(keys, key.Expr.Name)
		} else {
			keys = append(keys, "") // no column has it
		}
	}
	same := func(got, want results.Answer) bool {
		if c.Lax {
			return w3c.Reduces(got, want)
		}
		return w3c.SameAnswer(got, want, w3c.Ranks(want, keys))
	}
	switch columns := numbersByValue[c.id]; {
	case !same(byValue(got, columns), byValue(want, columns)):
		return fmt.Errorf("as %s, got %v\n%swant %v\n%s", format, got.Variables, lines(got.Rows), want.Variables, lines(want.Rows))
	case columns != nil && same(got, want):
		return errors.New("it passes as written: take it off the list of numbers by value")
	}
	return nil
}

func (c testCase) expectedAnswer() (results.Answer, error) {
	if w3c.ResultFormat(c.Result) != results.CSV {
		return w3c.ReadAnswer(c.Result)
	}
	document, err := os.ReadFile(c.Result)
	if err != nil {
		return results.Answer{}, err
	}
	return parseAnswer(document, results.CSV)
}

// parseAnswer takes a field of CSV, which has no types, for a string or a blank node.
func parseAnswer(document []byte, format results.Format) (results.Answer, error) {
	if format != results.CSV {
		return results.Read(bytes.NewReader(document), format)
	}
	records, err := csv.NewReader(bytes.NewReader(document)).ReadAll()
	if err != nil || len(records) == 0 {
		return results.Answer{}, errors.Join(errors.New("not a table in CSV"), err)
	}
	answer := results.Answer{Variables: records[0]}
	for _, record := range records[1:] {
		row := make([]triples.Term, len(record))
		for i, field := range record {
			row[i] = triples.String(field)
			if label, blank := strings.CutPrefix(field, "_:"); blank {
				row[i] = triples.Blank(label)
			}
		}
		answer.Rows = append(answer.Rows, row)
	}
	return answer, nil
}

// byValue gives the numbers in some columns one spelling for each value, and keeps their datatypes.
func byValue(answer results.Answer, columns []string) results.Answer {
	numeric := []string{"integer", "decimal", "float", "double"}
	answer.Rows = slices.Clone(answer.Rows)
	for i, row := range answer.Rows {
		answer.Rows[i] = slices.Clone(row)
		for j, term := range row {
			if !slices.Contains(columns, answer.Variables[j]) || !slices.Contains(numeric, localName(term.Datatype())) {
				continue
			}
			if value, ok := new(big.Rat).SetString(term.Value()); ok {
				answer.Rows[i][j] = triples.Typed(value.String(), term.Datatype())
			}
		}
	}
	return answer
}
