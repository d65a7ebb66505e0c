package web

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

const (
	rdfXML = `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://a.test/">` +
		`<rdf:Description rdf:about="#me"><name>Zoë</name></rdf:Description></rdf:RDF>`
	jsonLD = `{"@id": "#me", "http://a.test/name": "Zoë"}`
)

func gzipped(text string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = io.WriteString(w, text)
	_ = w.Close()
	return packed.String()
}

func latin1(text string) string { return strings.ReplaceAll(text, "ë", "\xeb") }

// endless counts what it has sent.
func endless(start, repeated string, sent *atomic.Int64) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for n, err := io.WriteString(w, start); err == nil; n, err = io.WriteString(w, repeated) {
			sent.Add(int64(n))
		}
	}
}

func TestEveryFormatUnderEveryMediaType(t *testing.T) {
	const inGraph = fact + " <http://a.test/g>"
	for text, want := range map[string]string{
		turtle: fact, fact + " .": fact, rdfXML: fact, jsonLD: fact, "<g> {" + turtle + "}": inGraph, inGraph + " .": inGraph,
	} {
		inMemory(t, Settings{}, func(s *site) {
			for _, mediaType := range []string{
				"", "text/plain", "text/html", "application/octet-stream", "text/xml", "application/json", "image/png", "no type",
				"text/turtle", "application/n-triples", "application/n-quads", "application/trig", "application/rdf+xml", "application/ld+json",
			} {
				s.on("/doc", answer(200, text, "Content-Type: "+mediaType))
				if got := spelled(s.get(home + "/doc")); !slices.Equal(got, []string{want}) {
					s.Errorf("%s as %s: got %q", text, mediaType, got)
				}
			}
		})
	}
}

func TestCharsetsAndCompression(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		for _, handler := range []http.HandlerFunc{
			answer(200, latin1(turtle), "Content-Type: text/turtle; charset=ISO-8859-1"),
			answer(200, latin1(turtle), "Content-Type: application/rdf+xml; charset=ISO-8859-1"),
			answer(200, turtle, "Content-Type: text/plain; charset=ISO-8859-1"),
			answer(200, `<?xml version="1.0" encoding="ISO-8859-1"?>`+latin1(rdfXML), "Content-Type: text/xml"),
			answer(200, gzipped(turtle), "Content-Encoding: gzip"),
			answer(200, gzipped(jsonLD), "Content-Type: application/gzip"),
			answer(200, gzipped(gzipped(rdfXML)), "Content-Encoding: gzip"),
		} {
			s.on("/doc", handler)
			s.wantQuads(fact)
		}
	})
}

func TestDocumentLongerThanItsHead(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		long := strings.Repeat("x", headBytes)
		for _, text := range []string{
			"#" + long + "\n" + turtle,
			`<?xml version="1.0"?><!--` + long + "-->" + rdfXML,
			`{"@context": {"unused": "urn:` + long + `"}, ` + jsonLD[1:],
			"<html>" + long + script(jsonLD),
		} {
			s.on("/doc", answer(200, text, "Content-Type: application/n-triples"))
			s.wantQuads(fact)
		}
		// The head may end anywhere, also within a character.
		for text, comment := range map[string]string{turtle: "#%s\n", rdfXML: `<?xml version="1.0"?><!--%s-->`, jsonLD: "%.0s"} {
			for _, end := range []int{1, strings.Index(text, "#me"), strings.Index(text, "ë") + 1, len(text) - 1} {
				padded := fmt.Sprintf(comment, "")
				s.on("/doc", answer(200, padded+strings.Repeat(" ", headBytes-len(padded)-end)+text, "Content-Type: application/ld+json"))
				s.wantQuads(fact)
			}
		}
	})
}

func TestBrokenDocumentGivesNoQuads(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		for text, end := range map[string]string{
			turtle + "\n<a> <b> \x1b .":            `line 2, column 9: found "\x1b", expected an object (an IRI, a prefixed name, a blank node or a literal)`,
			turtle + "\n<html><body>Error</body>":  "found an HTML page, expected RDF",
			latin1(turtle):                         "which is not UTF-8",
			strings.Replace(rdfXML, "ë", "&e;", 1): "the entity &e; is not declared",
			`{"error": "no"}`:                      "none of its keys is an IRI",
			gzipped(turtle)[:30]:                   "the gzip archive is cut off",
			"PK\x03\x04":                           "zip archives are not supported",
			"Ontology(<http://a.test/ontology>)":   "OWL functional syntax is not supported",
		} {
			s.on("/doc", answer(200, text, "Content-Type: text/turtle"))
			s.wantFailure(home+"/doc", ErrBroken, end)
		}
	})
}

func TestOtherContentIsGivenUpEarly(t *testing.T) {
	for start, end := range map[string]string{
		"\x89PNG\r\n\x1a\n": "it is image/png, not RDF", "%PDF-1.7\n": "it is application/pdf, not RDF",
		"name,born\n": "", "\x01\x02\x03": "", `<?xml version="1.0"?><feed>`: "expected <rdf:RDF>",
	} {
		inMemory(t, Settings{}, func(s *site) {
			var sent atomic.Int64
			s.on("/doc", endless(start, strings.Repeat("Zoë,1980\n", 100), &sent))
			if page := s.wantFailure(home+"/doc", ErrBroken, end); page.Bytes != headBytes || sent.Load() > 2*headBytes {
				s.Errorf("%q: read %d bytes of %d", start, page.Bytes, sent.Load())
			}
		})
	}
}

func TestSlowDrip(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/silence", slowly(time.Hour, nil))
		s.on("/drip", func(w http.ResponseWriter, r *http.Request) {
			for sleep.For(r.Context(), time.Second) == nil {
				_, _ = io.WriteString(w, "#")
				w.(http.Flusher).Flush()
			}
		})
		for _, path := range []string{"/silence", "/drip"} {
			s.wantFailure(home+path, ErrTooSlow, "it took longer than the limit of 20s")
			if took := time.Since(s.visitsTo(path)[0].at); took != limits.DocumentTime {
				s.Errorf("%s took %v", path, took)
			}
		}
	})
}

func TestHugeDocument(t *testing.T) {
	const limit = 64 << 10
	full := turtle + strings.Repeat(" ", limit-len(turtle))
	entities := `<!DOCTYPE r [<!ENTITY e "` + strings.Repeat("x", 1<<10) + `">]>` + strings.Replace(rdfXML, "ë", strings.Repeat("&e;", 64), 1)
	for name, handler := range map[string]http.HandlerFunc{
		"declared":          answer(200, "", "Content-Length: 1000000000000"),
		"undeclared":        endless("", turtle, new(atomic.Int64)),
		"by one byte":       answer(200, full+" "),
		"gzip bomb":         answer(200, gzipped(strings.Repeat(full, 16)), "Content-Encoding: gzip"),
		"gzip bomb as file": answer(200, gzipped(gzipped(strings.Repeat(full, 16)))),
		"empty gzip files":  endless("", gzipped(""), new(atomic.Int64)),
		"entities":          answer(200, entities),
	} {
		t.Run(name, func(t *testing.T) {
			inMemory(t, Settings{DocumentBytes: limit}, func(s *site) {
				s.on("/doc", answer(200, full))
				s.wantQuads(fact)
				s.on("/doc", handler)
				if page := s.wantFailure(home+"/doc", ErrTooLarge, "is larger than the limit of 64 KiB"); page.Bytes > limit {
					s.Errorf("%d bytes were read", page.Bytes)
				}
			})
		})
	}
}

func TestSmallDocumentThatWouldFillTheMemory(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/doc", answer(200, "<"+strings.Repeat("x", 128<<10)+"> <p> 0"+strings.Repeat(",0", 2<<10)+" ."))
		s.wantFailure(home+"/doc", ErrTooLarge, "its triples take more than the limit of 256 MiB")
		const zstdWith128MiBWindow = "\x28\xb5\x2f\xfd\x00\x88\x09\x00\x00#"
		s.on("/doc", answer(200, zstdWith128MiBWindow))
		s.wantFailure(home+"/doc", ErrTooLarge, "more than the limit of 16 MiB of memory to unpack")
	})
}

func TestJSONLDIsRefusedBeforeItFillsTheMemory(t *testing.T) {
	text := `{"@context": {"p": "urn:` + strings.Repeat("x", 100<<10) + `/"}, "@type": ["p:a"` + strings.Repeat(`, "p:a"`, 5000) + "]}"
	inMemory(t, Settings{}, func(s *site) {
		for _, body := range []string{text, "<html>" + script(text)} {
			s.on("/doc", answer(200, body))
			s.wantFailure(home+"/doc", ErrTooLarge, "the limit of 256 MiB to expand, as it has too many values for the length of its IRIs and keys")
		}
	})
}

func TestBlankNodesHaveThePrefixOfEachCall(t *testing.T) {
	inMemory(t, Settings{}, func(s *site) {
		s.on("/turtle", answer(200, "_:x <p> [] .", "Cache-Control: max-age=60"))
		s.on("/html", answer(200, script(`{"@id": "_:x", "urn:p": {}}`), "Cache-Control: max-age=60"))
		for _, path := range []string{"/turtle", "/html"} {
			for i, prefix := range []string{"first", "second"} {
				page, err := s.client.Get(s.Context(), home+path, Options{BlankPrefix: prefix})
				if err != nil || page.IsCached != (i > 0) || strings.Count(spelled(page)[0], "_:"+prefix+"_") != 2 {
					s.Errorf("got %+v, error %v", page, err)
				}
			}
		}
	})
}
