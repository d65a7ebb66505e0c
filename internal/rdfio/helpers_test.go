package rdfio_test

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	rdfNamespace = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	xmlRoot      = `<rdf:RDF xmlns:rdf="` + rdfNamespace + `" xmlns="e:" xmlns:e="e:">`
)

func fetchFrom(documents map[string]string) func(string) (io.ReadCloser, error) {
	return func(url string) (io.ReadCloser, error) {
		if document, ok := documents[url]; ok {
			return io.NopCloser(strings.NewReader(document)), nil
		}
		return nil, fs.ErrNotExist
	}
}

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

// gist cuts off the words of json-gold, which picks one of a context's faults at random.
func gist(message any) string {
	own, _, _ := strings.Cut(fmt.Sprint(message), "not valid JSON-LD")
	return own
}

// readBothWays demands the same outcome from a document that comes whole and
// one that comes a byte at a time.
func readBothWays(t *testing.T, document string, options rdfio.Options) ([]triples.Quad, error) {
	t.Helper()
	quads, err := collect(strings.NewReader(document), options)
	slowQuads, slowErr := collect(iotest.OneByteReader(strings.NewReader(document)), options)
	if lines(quads) != lines(slowQuads) || gist(err) != gist(slowErr) {
		t.Fatalf("whole:\n%s%v\na byte at a time:\n%s%v", lines(quads), err, lines(slowQuads), slowErr)
	}
	return quads, err
}

// readLeniently also demands that strict reading agrees: it fails where the first
// statement is skipped and calls that skippable, or else it has the same outcome.
func readLeniently(t *testing.T, document string, options rdfio.Options) (quads []triples.Quad, skipped []string, err error) {
	t.Helper()
	strictQuads, strictErr := collect(strings.NewReader(document), options)
	options.Skip = func(bad *rdfio.SyntaxError) { skipped = append(skipped, bad.Error()) }
	quads, err = collect(strings.NewReader(document), options)
	bad, isSyntax := errors.AsType[*rdfio.SyntaxError](strictErr)
	switch {
	case isSyntax && bad.Skippable:
		if len(skipped) == 0 || gist(skipped[0]) != gist(bad) || !strings.HasPrefix(lines(quads), lines(strictQuads)) {
			t.Fatalf("strict:\n%s%v\nlenient:\n%s%q", lines(strictQuads), strictErr, lines(quads), skipped)
		}
	case gist(err) != gist(strictErr), err == nil && (len(skipped) > 0 || lines(quads) != lines(strictQuads)):
		t.Fatalf("strict:\n%s%v\nlenient:\n%s%q\n%v", lines(strictQuads), strictErr, lines(quads), skipped, err)
	}
	return quads, skipped, err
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
