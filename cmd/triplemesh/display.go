package main

import (
	"context"
	"fmt"
	"io"

	"github.com/triplemesh/triplemesh/internal/client"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
)

// wholeCells shows what a table has cut.
const wholeCells = "--format tsv"

// answerTypes are what --format asks the peer for. The query's form decides among several.
var answerTypes = map[string][]string{
	"":      {results.JSON.MediaType(), rdfio.Turtle.MediaType()},
	"table": {results.JSON.MediaType()},
	"json":  {results.JSON.MediaType(), rdfio.JSONLD.MediaType()},
	"xml":   {results.XML.MediaType(), rdfio.RDFXML.MediaType()},
	"csv":   {results.CSV.MediaType()},
	"tsv":   {results.TSV.MediaType()},
}

// A display prints the response to a query.
type display struct {
	ctx         context.Context
	out         io.Writer
	query, base string
	// isSlow is set if the rows may come over minutes.
	isSlow bool
}

// choose returns the media types to ask for, and the function that prints the response.
func (d display) choose(format string, isExplanation bool) (accept []string, show func(client.Answer) error, err error) {
	isForPeople := format == "" || format == "table"
	switch {
	case !isExplanation:
	case format == "json" || format == "" && terminalWidth(d.out) == 0:
		return nil, client.CopyTo(d.out), nil
	case isForPeople:
		return nil, d.showExplanation, nil
	default:
		return nil, nil, fmt.Errorf("--explain writes table or json, not %s", format)
	}
	if accept = answerTypes[format]; accept == nil {
		syntax, err := rdfio.ParseFormat(format)
		if err != nil {
			return nil, nil, fmt.Errorf("unknown format %q; choose %s", format, formatChoices)
		}
		accept = []string{syntax.MediaType()}
	}
	return accept, func(body client.Answer) error {
		if isForPeople && body.MediaType == results.JSON.MediaType() {
			return d.showTable(body)
		}
		return client.CopyTo(d.out)(body)
	}, nil
}

func (d display) showExplanation(body client.Answer) error {
	var explanation node.Explanation
	if err := client.DecodeJSON(&explanation)(body); err != nil {
		return err
	}
	printExplanation(d.out, &explanation, d.prefixes())
	return nil
}

func (d display) showTable(body io.Reader) error {
	if d.isSlow && terminalWidth(d.out) > 0 {
		return d.showGrowingTable(body)
	}
	answer, err := results.Read(body, results.JSON)
	if err == nil {
		_, err = io.Copy(io.Discard, body) // up to the trailers, whose warnings also hold for a table that is read in part
	}
	if err != nil {
		return fmt.Errorf("reading the answer: %w", err)
	}
	return printAnswer(d.ctx, d.out, answer, d.prefixes(), wholeCells)
}

// prefixes returns none for a query that only the peer can read.
func (d display) prefixes() map[string]string {
	query, err := sparql.ParseQuery(d.query, d.base)
	if err != nil {
		return nil
	}
	return query.Prefixes
}
