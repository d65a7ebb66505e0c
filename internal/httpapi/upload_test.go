package httpapi_test

import (
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
)

const named = "SELECT ?g ?s { GRAPH ?g { ?s ?p ?o } }"

func packed[W io.WriteCloser](t *testing.T, newWriter func(io.Writer) W, text string) string {
	t.Helper()
	var out strings.Builder
	writer := newWriter(&out)
	_, err := io.WriteString(writer, text)
	if err := errors.Join(err, writer.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func gzipped(t *testing.T, text string) string { return packed(t, gzip.NewWriter, text) }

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
		{"text/turtle", "deflate", packed(t, zlib.NewWriter, "<e:i> <e:p> 1 .")},
		{"text/turtle", "zstd", string(zstd.EncodeTo(nil, []byte("<e:j> <e:p> 1 .")))},
		{"application/ld+json", "", `{"@id": "e:k", "e:p": 1}`},
		{"application/rdf+xml", "", `<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="e:"><e:C r:about="e:l"/></r:RDF>`},
	} {
		s.post(t, "/store", c.contentType, c.document, "Content-Encoding", c.encoding).expectFields(t, map[string]any{"quads": 1.0})
	}
	s.query(t, "SELECT ?s { ?s ?p ?o }").expectRows(t, "<e:a>", "<e:b>", "<e:e>", "<e:f>", "<e:g>", "<e:h>", "<e:i>", "<e:j>", "<e:k>", "<e:l>")
	s.query(t, named).expectRows(t, "<e:g> <e:c>", "<e:h> <e:d>")
}

func TestStoreChoosesGraphAndBase(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store?default", "text/turtle", "<a> <e:p> 1 .").expect(t, 200)
	s.post(t, "/store?default&base=http://b.example/", "text/turtle", "<b> <e:p> 1 .").expect(t, 200)
	s.post(t, "/store?graph=http%3A%2F%2Fg.example%2Fg", "text/turtle", "<c> <e:p> 1 .").expect(t, 201)
	s.post(t, "/store?graph=e:g;v=2", "text/turtle", "<e:d> <e:p> 1 .").expect(t, 201)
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
	s.post(t, "/store?format=yaml", "text/turtle", good).expect(t, 400, "unknown format")
	s.post(t, "/store?format=nt", "text/turtle", good).expect(t, 400, ":1:13:")
	s.post(t, "/store", "text/turtle", good, "Content-Encoding", "br").expect(t, 415, "gzip").expectHeader(t, "Accept-Encoding", "gzip, deflate, zstd")
	s.post(t, "/store", "text/turtle", good, "Content-Encoding", "gzip").expect(t, 400, "not the gzip")
	s.post(t, "/store", "text/turtle", packed[:len(packed)-4], "Content-Encoding", "gzip").expect(t, 400, "cut off")

	s.get(t, "/status").expectFields(t, map[string]any{"entries": 0.0})
}

func TestAFormatThatIsOrderedOverridesTheMediaType(t *testing.T) {
	start(t, 1, "").post(t, "/store?format=ttl", "image/png", "<e:a> <e:p> 1 .").expectFields(t, map[string]any{"quads": 1.0})
}

func TestLenientLoading(t *testing.T) {
	s := start(t, 1, "")
	const document = "<e:a> <e:p> 1 .\n<e:b> <e:p> \"x\"@1 .\n<e:c> <e:p> 1 ."
	s.post(t, "/store", "text/turtle", document).expect(t, 400, ":2:", "lenient=true")
	s.post(t, "/store?lenient=true", "text/turtle", document).expect(t, 200, ":2:").expectFields(t, map[string]any{"quads": 2.0, "skipped": 1.0})
	// What was skipped is told even where there would be no body.
	s.send(t, http.MethodPut, "/store?default&lenient", document).expectFields(t, map[string]any{"skipped": 1.0})
	s.query(t, "SELECT ?s { ?s ?p ?o }").expectRows(t, "<e:a>", "<e:c>")
}

func TestAMultipartBodyIsOneWrite(t *testing.T) {
	s := start(t, 1, "")
	part := func(name, headers, content string) string {
		return "--cut\r\nContent-Disposition: form-data; name=f; filename=\"" + name + "\"\r\n" + headers + "\r\n" + content + "\r\n"
	}
	put := func(body string, headers ...string) reply {
		return s.send(t, http.MethodPut, "/store?graph=e:g", body, append(headers, "Content-Type", "multipart/form-data; boundary=cut")...)
	}
	first := part("a.ttl", "Content-Location: http://b.example/\r\n", "<a> <e:p> _:b .")
	both := first + part("b", "Content-Type: application/ld+json\r\n", `{"@id": "e:b", "e:p": {"@id": "_:b"}}`)
	put(both+"--cut--").expect(t, 201, `"quads": 2`)

	put(first+part("in/c.ttl", "", "<e:c> }")+"--cut--").expect(t, 400, "in/c.ttl:1:7:")
	put("--cut--").expect(t, 400, "no document")
	for _, cut := range []string{"", first, first + "--cut", first + "--cut\r\n", first + "--cut\r\nContent-Type: text/turtle\r\n"} {
		put(cut).expect(t, 400, "ends before its closing boundary")
	}
	whole := gzipped(t, first+"--cut--\r\n")
	put(whole[:len(whole)-4], "Content-Encoding", "gzip").expect(t, 400, "cut off")
	s.post(t, "/store", "multipart/form-data", both).expect(t, 400, "boundary")

	s.query(t, named).expectRows(t, "<e:g> <e:b>", "<e:g> <http://b.example/a>")
	// Each part has its own blank nodes.
	s.query(t, "SELECT ?a { GRAPH ?g { ?a ?p ?o . ?b ?p ?o FILTER(?a != ?b) } }").expectRows(t)
}
