// Package remotetest has SPARQL endpoints for tests: on loopback, as unruly as
// a test asks for, and with a log of what they were asked. It knows no peer.
package remotetest

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// Quirks are the ways of an endpoint. Whatever they are, it numbers the blank
// nodes of each response anew: b0, b1 and so on.
type Quirks struct {
	RowLimit  int            // cuts longer answers, and does not say so
	NoValues  bool           // refuses VALUES with 400
	NoService bool           // refuses SERVICE with 400
	Format    results.Format // the only one that it has: 406 unless that is accepted
	Method    string         // the only one that it takes: 405 for the other
	URLLimit  int            // 414 for a longer path and query
	Latency   time.Duration  // before each response
	// Hook sees each request, numbered from 1, after the latency and before the other
	// quirks, and reports whether it has answered. The query is r.FormValue("query").
	Hook func(w http.ResponseWriter, r *http.Request, number int) bool
}

// A Request is one that an endpoint got.
type Request struct {
	Method, URI, Query string
	Header             http.Header
}

// An Endpoint answers SELECT and ASK at any path.
type Endpoint struct {
	URL string

	backend Backend
	quirks  Quirks

	mu             sync.Mutex
	requests       []Request
	inFlight, most int
}

// New starts an endpoint, which stops with the test.
func New(t testing.TB, backend Backend, quirks Quirks) *Endpoint {
	e := &Endpoint{backend: backend, quirks: quirks}
	server := httptest.NewServer(http.HandlerFunc(e.serve))
	t.Cleanup(server.Close)
	e.URL = server.URL + "/sparql"
	return e
}

// Requests returns all so far, in the order in which they came.
func (e *Endpoint) Requests() []Request {
	e.mu.Lock()
	defer e.mu.Unlock()
	return slices.Clone(e.requests)
}

// MostInFlight returns the most requests that it has had at one time.
func (e *Endpoint) MostInFlight() int {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.most
}

func (e *Endpoint) enter(r *http.Request) (number int) {
	request := Request{r.Method, r.RequestURI, r.FormValue("query"), r.Header.Clone()}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.requests = append(e.requests, request)
	e.inFlight++
	e.most = max(e.most, e.inFlight)
	return len(e.requests)
}

func (e *Endpoint) leave() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.inFlight--
}

func (e *Endpoint) serve(w http.ResponseWriter, r *http.Request) {
	if err := parseForm(r); err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	number := e.enter(r)
	// A client that has the whole response may send its next request at once, so the body goes out after this.
	leave := sync.OnceFunc(e.leave)
	defer leave()
	if sleep.For(r.Context(), e.quirks.Latency) != nil || e.quirks.Hook != nil && e.quirks.Hook(w, r, number) {
		return
	}
	answer, format, err := e.answer(r)
	leave()
	if err != nil {
		status := http.StatusInternalServerError
		if refused := (refusal{}); errors.As(err, &refused) {
			status = refused.status
		}
		http.Error(w, err.Error(), status)
		return
	}
	w.Header().Set("Content-Type", format.MediaType())
	if answer.Write(w, format) != nil {
		panic(http.ErrAbortHandler)
	}
}

// parseForm also puts a query that is the whole body into the form.
func parseForm(r *http.Request) error {
	if err := r.ParseForm(); err != nil || !strings.HasPrefix(r.Header.Get("Content-Type"), "application/sparql-query") {
		return err
	}
	text, err := io.ReadAll(r.Body)
	r.Form.Set("query", string(text))
	return err
}

// A refusal is an error with its HTTP status.
type refusal struct {
	status int
	text   string
}

func (r refusal) Error() string { return r.text }

func (e *Endpoint) answer(r *http.Request) (answer results.Answer, format results.Format, err error) {
	switch format = e.negotiate(r.Header.Get("Accept")); {
	case e.quirks.URLLimit > 0 && len(r.RequestURI) > e.quirks.URLLimit:
		err = refusal{http.StatusRequestURITooLong, "the URL is too long"}
	case e.quirks.Method != "" && r.Method != e.quirks.Method:
		err = refusal{http.StatusMethodNotAllowed, "only " + e.quirks.Method + " is allowed"}
	case format == "":
		err = refusal{http.StatusNotAcceptable, "no format is acceptable"}
	default:
		err = e.checkSyntax(r.FormValue("query"))
	}
	if err != nil {
		return answer, format, err
	}
	answer, err = e.backend(r.Context(), r.FormValue("query"))
	if limit := e.quirks.RowLimit; limit > 0 && len(answer.Rows) > limit {
		answer.Rows = answer.Rows[:limit]
	}
	answer.Rows = renumbered(answer.Rows)
	return answer, format, err
}

// negotiate ignores weights, and returns "" if no format will do.
func (e *Endpoint) negotiate(accept string) results.Format {
	for _, format := range []results.Format{results.JSON, results.XML} {
		isAccepted := accept == "" || strings.Contains(accept, "*/*") || strings.Contains(accept, format.MediaType())
		if isAccepted && (e.quirks.Format == "" || e.quirks.Format == format) {
			return format
		}
	}
	return ""
}

func (e *Endpoint) checkSyntax(text string) error {
	if !e.quirks.NoValues && !e.quirks.NoService {
		return nil // the backend may know more than SPARQL
	}
	query, err := sparql.ParseQuery(text, "")
	if err != nil {
		return refusal{http.StatusBadRequest, err.Error()}
	}
	sparql.Inspect(&sparql.Group{Elements: []sparql.Element{&sparql.Subquery{Query: query}}}, func(node any) {
		if _, isValues := node.(*sparql.Values); isValues && e.quirks.NoValues {
			err = refusal{http.StatusBadRequest, "syntax error at VALUES"}
		}
		if _, isService := node.(*sparql.Service); isService && e.quirks.NoService {
			err = refusal{http.StatusBadRequest, "SERVICE is not allowed"}
		}
	})
	return err
}

func renumbered(rows [][]triples.Term) [][]triples.Term {
	rows = slices.Clone(rows)
	labels := map[triples.Term]triples.Term{}
	for i := range rows {
		rows[i] = slices.Clone(rows[i])
		for j, term := range rows[i] {
			if term.Kind() != triples.KindBlank {
				continue
			}
			if labels[term].IsZero() {
				labels[term] = triples.Blank("b" + strconv.Itoa(len(labels)))
			}
			rows[i][j] = labels[term]
		}
	}
	return rows
}
