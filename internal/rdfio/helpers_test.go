package rdfio_test

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// collect returns the quads up to the error, if there is one.
func collect(r io.Reader, options rdfio.Options) (quads []triples.Quad, err error) {
	for quad, err := range rdfio.Read(r, options) {
		if err != nil {
			return quads, err
		}
		quads = append(quads, quad)
	}
	return quads, nil
}

// readBothWays demands the same outcome from a document that comes whole and
// one that comes a byte at a time.
func readBothWays(t *testing.T, document string, options rdfio.Options) ([]triples.Quad, error) {
	t.Helper()
	quads, err := collect(strings.NewReader(document), options)
	slowQuads, slowErr := collect(iotest.OneByteReader(strings.NewReader(document)), options)
	if lines(quads) != lines(slowQuads) || fmt.Sprint(err) != fmt.Sprint(slowErr) {
		t.Fatalf("whole:\n%s%v\na byte at a time:\n%s%v", lines(quads), err, lines(slowQuads), slowErr)
	}
	return quads, err
}

func mustRead(t *testing.T, document string, options rdfio.Options) []triples.Quad {
	t.Helper()
	quads, err := readBothWays(t, document, options)
	if err != nil {
		t.Fatal(err)
	}
	return quads
}

func lines(quads []triples.Quad) string {
	var text strings.Builder
	for _, quad := range quads {
		text.WriteString(quad.String() + "\n")
	}
	return text.String()
}
