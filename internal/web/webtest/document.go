package webtest

import (
	"bytes"
	"errors"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/triples"
)

// A Document is the triples that a URL serves.
type Document struct {
	URL     string
	Triples []triples.Quad

	format   rdfio.Format
	prefixes map[string]string
}

// formats has each format as often as it is served.
var formats = []rdfio.Format{
	rdfio.Turtle, rdfio.Turtle, rdfio.Turtle, rdfio.Turtle, rdfio.Turtle, rdfio.Turtle, rdfio.Turtle,
	rdfio.NTriples, rdfio.RDFXML, rdfio.JSONLD,
}

// Size returns the bytes of the document as it is served. It writes the
// document to count them.
func (d Document) Size() int {
	body, _ := d.body()
	return len(body)
}

// body falls back on Turtle where the document's format cannot express it.
func (d Document) body() ([]byte, rdfio.Format) {
	var body bytes.Buffer
	writer := rdfout.NewWriter(&body, d.format, d.prefixes)
	var err error
	for i := 0; i < len(d.Triples) && err == nil; i++ {
		err = writer.Write(d.Triples[i])
	}
	if err = errors.Join(err, writer.Close()); err == nil {
		return body.Bytes(), d.format
	}
	if d.format == rdfio.Turtle {
		panic(err) // the test has put what is not RDF
	}
	d.format = rdfio.Turtle
	return d.body()
}
