package remotetest

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/triples"
)

var data = Quads([]triples.Quad{
	{Subject: triples.Blank("x"), Predicate: triples.IRI("urn:p"), Object: triples.String("c")},
	{Subject: triples.Blank("y"), Predicate: triples.IRI("urn:p"), Object: triples.String("a")},
	{Subject: triples.Blank("y"), Predicate: triples.IRI("urn:p"), Object: triples.String("b")},
})

// get returns the rows, or the status of a refusal.
func get(e *Endpoint, query string) string {
	response, err := http.Get(e.URL + "?query=" + url.QueryEscape(query))
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Sprint(response.StatusCode)
	}
	_, format, _ := strings.Cut(response.Header.Get("Content-Type"), "+")
	answer, err := results.Read(response.Body, results.Format(format))
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(format, answer.Rows)
}

func TestQuirksInFrontOfEachBackend(t *testing.T) {
	const all = "SELECT ?s ?o { ?s ?p ?o }"
	plain := New(t, data, Quirks{})
	for _, backend := range []Backend{data, URL(plain.URL)} {
		for _, c := range []struct {
			quirks      Quirks
			query, want string
		}{
			{Quirks{}, all, `json[[_:b0 "c"] [_:b1 "a"] [_:b1 "b"]]`},
			{Quirks{}, all + " OFFSET 1 LIMIT 1", `json[[_:b0 "a"]]`},
			{Quirks{}, "SELECT ?o { { " + all + " LIMIT 2 } } ORDER BY ?o", `json[["a"] ["c"]]`},
			{Quirks{}, "ASK { ?s ?p ?o }", `json[[]]`},
			{Quirks{}, "ASK { ?s ?p 1 }", `json[]`},
			{Quirks{}, "ASK {", "400"},
			{Quirks{RowLimit: 1, Format: results.XML}, all, `xml[[_:b0 "c"]]`},
			{Quirks{NoValues: true}, all + " VALUES ?o { 1 }", "400"},
			{Quirks{NoService: true}, "ASK { SERVICE SILENT <urn:e> {} }", "400"},
			{Quirks{Method: http.MethodPost}, all, "405"},
			{Quirks{URLLimit: 20}, all, "414"},
		} {
			if got := get(New(t, backend, c.quirks), c.query); got != c.want {
				t.Errorf("%s with %+v: got %s, want %s", c.query, c.quirks, got, c.want)
			}
		}
	}
}

func TestHookAndLog(t *testing.T) {
	const requests = 3
	var arrived, clients sync.WaitGroup
	arrived.Add(requests)
	e := New(t, data, Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, number int) bool {
		if number > requests {
			w.WriteHeader(http.StatusTooManyRequests)
			return true
		}
		arrived.Done()
		arrived.Wait()
		return false
	}})
	for range requests {
		clients.Go(func() { get(e, "ASK {}") })
	}
	clients.Wait()
	if got := get(e, "ASK { }"); got != "429" {
		t.Errorf("got %s, want the hook's 429", got)
	}
	if log := e.Requests(); len(log) != requests+1 || log[requests].Query != "ASK { }" || e.MostInFlight() != requests {
		t.Errorf("the log has %v, with %d at a time", log, e.MostInFlight())
	}
}
