package httpapi_test

import (
	"compress/gzip"
	"errors"
	"io"
	"strings"
	"testing"
)

const named = "SELECT ?g ?s { GRAPH ?g { ?s ?p ?o } }"

func gzipped(t *testing.T, text string) string {
	t.Helper()
	var packed strings.Builder
	writer := gzip.NewWriter(&packed)
	_, err := io.WriteString(writer, text)
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	return packed.String()
}

func TestStoreReadsEachFormat(t *testing.T) {
	s := start(t, 1, "")
	for _, c := range []struct{ contentType, encoding, document string }{
		{"application/n-triples", "", "<e:a> <e:p> <e:o> ."},
		{"text/turtle; charset=utf-8", "", "PREFIX : <e:> :b :p 1 ."},
		{"application/n-quads", "", "<e:c> <e:p> <e:o> <e:g> ."},
		{"application/trig", "", "<e:h> { <e:d> <e:p> 1 }"},
		{"", "", "<e:e> <e:p> 1 ."},
		{formType, "", "<e:f> <e:p> 1 ."}, // what curl sends unasked
		{"text/turtle", "gzip", gzipped(t, "<e:g> <e:p> 1 .")},
		{"application/gzip", "", gzipped(t, "<e:h> <e:p> 1 .")},
	} {
		s.post(t, "/store", c.contentType, c.document, "Content-Encoding", c.encoding).expectFields(t, map[string]any{"quads": 1.0})
	}
	s.query(t, "SELECT ?s { ?s ?p ?o }").expectRows(t, "<e:a>", "<e:b>", "<e:e>", "<e:f>", "<e:g>", "<e:h>")
	s.query(t, named).expectRows(t, "<e:g> <e:c>", "<e:h> <e:d>")
}

func TestStoreChoosesGraphAndBase(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store?default", "text/turtle", "<a> <e:p> 1 .").expect(t, 200)
	s.post(t, "/store?default&base=http://b.example/", "text/turtle", "<b> <e:p> 1 .").expect(t, 200)
	s.post(t, "/store?graph=http%3A%2F%2Fg.example%2Fg", "text/turtle", "<c> <e:p> 1 .").expect(t, 200)
	s.post(t, "/store?graph=e:g;v=2", "text/turtle", "<e:d> <e:p> 1 .").expect(t, 200)
	s.query(t, "SELECT ?s { ?s ?p ?o }").expectRows(t, "<"+s.URL+"/a>", "<http://b.example/b>")
	s.query(t, named).expectRows(t, "<e:g;v=2> <e:d>", "<http://g.example/g> <http://g.example/c>")
}

func TestStoringTwiceAddsNothing(t *testing.T) {
	s := start(t, 1, "")
	for range 2 {
		s.post(t, "/store", "text/turtle", `<e:a> <e:p> "1", "2", "1" .`).expectFields(t, map[string]any{"quads": 2.0})
		s.query(t, "SELECT ?o { ?s ?p ?o }").expectRows(t, `"1"`, `"2"`)
		s.get(t, "/status").expectFields(t, map[string]any{"entries": 6.0})
	}
}

func TestRefusedDocumentsChangeNothing(t *testing.T) {
	s := start(t, 1, "")
	const good = "<e:a> <e:p> 1 .\n"
	s.post(t, "/store?name=moons.ttl", "text/turtle", good+"<e:b> <e:p> } .").expect(t, 400, "moons.ttl:2:13:")
	packed := gzipped(t, good)
	s.post(t, "/store", "text/turtle", packed[:len(packed)-4]).expect(t, 400, "gzip")

	for parameters, want := range map[string]string{
		"graph=":              "either",
		"graph=e:g&default":   "either",
		"graph=e:g&graph=e:h": "either",
		"graph=relative":      "absolute",
		"base=relative":       "absolute",
		"graph=e:100%":        "URL-encoded",
	} {
		s.post(t, "/store?"+parameters, "text/turtle", good).expect(t, 400, want)
	}
	s.post(t, "/store", "image/png", good).expect(t, 415, "text/turtle")
	s.post(t, "/store", "application/ld+json", "{}").expect(t, 415, "JSON-LD")
	s.post(t, "/store", "", `<?xml version="1.0"?><rdf:RDF/>`).expect(t, 415, "RDF/XML")

	s.get(t, "/status").expectFields(t, map[string]any{"entries": 0.0})
}
