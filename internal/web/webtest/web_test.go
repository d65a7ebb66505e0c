package webtest

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

type answer struct {
	status int
	url    string
	header http.Header
	body   []byte
}

func get(t *testing.T, url, etag string) answer {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, url, nil)
	if err != nil {
		t.Fatal(err)
	}
	request.Header.Set("If-None-Match", etag)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	url, _, _ = strings.Cut(response.Request.URL.String(), "#")
	return answer{response.StatusCode, url, response.Header, body}
}

func TestSmallWeb(t *testing.T) {
	w := New(t, 2, Options{CacheControl: "max-age=60"})
	url, thing, loop := w.Host(0)+"/doc", w.Host(1)+"/thing", w.Host(1)+"/loop"
	w.Put(url, triples.Quad{Subject: triples.IRI(thing), Predicate: triples.IRI(url + "#name"), Object: triples.String("a")})
	w.Redirect(thing, url)
	w.Redirect(loop, loop)
	w.Handle(w.Host(1)+"/tea/", http.HandlerFunc(func(to http.ResponseWriter, _ *http.Request) { to.WriteHeader(http.StatusTeapot) }))

	first := get(t, thing, "")
	if first.url != url || first.header.Get("Cache-Control") != "max-age=60" || len(first.body) != w.Documents()[0].Size() {
		t.Errorf("the document came as %+v", first)
	}
	for url, want := range map[string]int{url: 304, w.Host(1) + "/tea/1/2": 418, w.Host(0) + "/robots.txt": 404} {
		if got := get(t, url, first.header.Get("ETag")).status; got != want {
			t.Errorf("%s answers %d, want %d", url, got, want)
		}
	}
	if w.Requests() != 5 || w.MostInFlight(0) == 0 {
		t.Errorf("%d requests, %d at a time", w.Requests(), w.MostInFlight(0))
	}
	for iri, want := range map[string]string{thing + "#it": url, url + "#name": url, loop: "", "http://example.org/": ""} {
		if got, _ := w.Resolve(iri); got != want {
			t.Errorf("%s leads to %q, want %q", iri, got, want)
		}
	}
	w.Remove(url)
	if _, ok := w.Resolve(thing); ok || get(t, thing, "").status != http.StatusNotFound {
		t.Error("a removed document is still there")
	}
}

func TestRealWeb(t *testing.T) {
	if testing.Short() {
		t.Skip("reads the real data")
	}
	w := Real(t, Options{Seed: 1})
	documents := w.Documents()
	if dead := len(source.pages) - len(documents); len(documents) < 4700 || len(documents) > 5300 || dead < 70 || dead > 130 {
		t.Errorf("%d documents live and %d are dead", len(documents), dead)
	}
	blankIn := map[triples.Term]string{}
	for _, d := range documents {
		for _, q := range d.Triples {
			for _, term := range []triples.Term{q.Subject, q.Object} {
				if term.Kind() != triples.KindBlank {
					continue
				}
				if other, ok := blankIn[term]; ok && other != d.URL {
					t.Fatalf("%s is in %s and %s", term, other, d.URL)
				}
				blankIn[term] = d.URL
			}
		}
	}
	for some := range slices.Chunk(documents, 50) {
		checkServed(t, w, some[0])
	}

	query := w.Rewrite(`PREFIX unit: <http://qudt.org/vocab/unit/> ASK { unit:M ?p "unit:M", <http://qudt.org/schema/qudt/Unit> }`)
	want := fmt.Sprintf(`PREFIX unit: <http://qudt.org/vocab/unit/> ASK { <%s/id/units/M> ?p "unit:M", <%s/schema/qudt#Unit> }`, w.Host(5), w.Host(7))
	if query != want {
		t.Errorf("got  %s\nwant %s", query, want)
	}
}

// checkServed follows one of a document's own subjects, and compares what comes with the document.
func checkServed(t *testing.T, w *Web, d Document) {
	t.Helper()
	own := slices.IndexFunc(d.Triples, func(q triples.Quad) bool {
		url, _ := w.Resolve(q.Subject.Value())
		return url == d.URL
	})
	if own < 0 {
		t.Fatalf("no subject leads to %s", d.URL)
	}
	got, count := get(t, d.Triples[own].Subject.Value(), ""), 0
	for q, err := range rdfio.Read(bytes.NewReader(got.body), rdfio.Options{MediaType: got.header.Get("Content-Type")}) {
		blank := q.Subject.Kind() == triples.KindBlank || q.Object.Kind() == triples.KindBlank
		if err != nil || !blank && !slices.Contains(d.Triples, q) {
			t.Fatalf("%s has %s, %v", d.URL, q, err)
		}
		count++
	}
	if got.url != d.URL || count != len(d.Triples) {
		t.Errorf("got %d triples from %s, want %d from %s", count, got.url, len(d.Triples), d.URL)
	}
}
