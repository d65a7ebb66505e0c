package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	mediaJSON     = "application/sparql-results+json"
	mediaTSV      = "text/tab-separated-values"
	mediaNTriples = "application/n-triples"
)

// longestGet is well within what servers take for an address.
const longestGet = 4000

// An endpoint is where an engine answers SPARQL.
type endpoint struct {
	name, url string
	// dataset has the parameters that make the data the default graph.
	dataset string
	client  *http.Client
}

func newClient(timeout time.Duration) *http.Client {
	return &http.Client{Timeout: timeout, Transport: &http.Transport{
		DialContext: dial, MaxIdleConnsPerHost: 2 * clients, DisableCompression: true,
	}}
}

// A refusal is an engine's own word that it has no answer.
type refusal struct {
	engine, message string
	status          int
}

func (r *refusal) Error() string {
	return fmt.Sprintf("%s answers %d: %s", r.engine, r.status, r.message)
}

// send copies the whole response to a form.
func (e endpoint) send(ctx context.Context, method, form, accept string, to io.Writer) error {
	address, body := e.url+"?"+form, ""
	if method == http.MethodPost {
		address, body = e.url, form
	}
	request, err := http.NewRequestWithContext(ctx, method, address, strings.NewReader(body))
	if err != nil {
		return err
	}
	if method == http.MethodPost {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	request.Header.Set("Accept", accept)
	response, err := e.client.Do(request)
	if err != nil {
		return fmt.Errorf("%s: %w", e.name, errors.Unwrap(err)) // without the address, which has the whole query
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		body, _ := io.ReadAll(response.Body) // the status says enough
		line, _, _ := strings.Cut(strings.TrimSpace(string(body)), "\n")
		return &refusal{engine: e.name, status: response.StatusCode, message: fmt.Sprintf("%.200s", line)}
	}
	if _, err := io.Copy(to, response.Body); err != nil {
		return fmt.Errorf("%s: %w", e.name, err)
	}
	return nil
}

// ask prefers GET, which Virtuoso answers a little faster.
func (e endpoint) ask(ctx context.Context, text, accept string, to io.Writer) error {
	form := "query=" + url.QueryEscape(text) + e.dataset
	if len(form) > longestGet {
		return e.send(ctx, http.MethodPost, form, accept, to)
	}
	return e.send(ctx, http.MethodGet, form, accept, to)
}

func (e endpoint) update(ctx context.Context, text string) error {
	return e.send(ctx, http.MethodPost, "update="+url.QueryEscape(text), mediaJSON, io.Discard)
}

// drain is what gets timed: it reads a whole answer, and keeps none of it.
func (e endpoint) drain(ctx context.Context, q query) error {
	return e.ask(ctx, q.text, q.media(), io.Discard)
}

// answer returns a graph as rows of three terms.
func (e endpoint) answer(ctx context.Context, q query) (results.Answer, error) {
	if q.tree.Form != sparql.Construct {
		return e.rows(ctx, q.text, mediaJSON)
	}
	var body bytes.Buffer
	graph := results.Answer{Variables: []string{"s", "p", "o"}}
	if err := e.ask(ctx, q.text, mediaNTriples, &body); err != nil {
		return graph, err
	}
	for quad, err := range rdfio.Read(&body, rdfio.Options{Name: e.name, Format: rdfio.Turtle}) {
		if err != nil {
			return graph, err
		}
		graph.Rows = append(graph.Rows, []triples.Term{quad.Subject, quad.Predicate, quad.Object})
	}
	return graph, nil
}

func (e endpoint) rows(ctx context.Context, text, media string) (results.Answer, error) {
	var body bytes.Buffer
	if err := e.ask(ctx, text, media, &body); err != nil {
		return results.Answer{}, err
	}
	answer, err := results.Read(&body, map[string]results.Format{mediaJSON: results.JSON, mediaTSV: results.TSV}[media])
	if err != nil {
		return answer, fmt.Errorf("%s: %w", e.name, err)
	}
	return answer, nil
}

// count returns the number of solutions of a pattern.
func (e endpoint) count(ctx context.Context, pattern string) (int, error) {
	answer, err := e.rows(ctx, "SELECT (COUNT(*) AS ?counted) WHERE { "+pattern+" }", mediaJSON)
	if err != nil {
		return 0, err
	}
	if len(answer.Rows) != 1 || len(answer.Rows[0]) != 1 {
		return 0, fmt.Errorf("%s counts in %d rows", e.name, len(answer.Rows))
	}
	return strconv.Atoi(answer.Rows[0][0].Value())
}

// expect fails unless the graph has so many triples. The default graph is "".
func (e endpoint) expect(ctx context.Context, graph string, want int) error {
	pattern := "?s ?p ?o"
	if graph != "" {
		pattern = "GRAPH <" + graph + "> { ?s ?p ?o }"
	}
	got, err := e.count(ctx, pattern)
	if err == nil && got != want {
		return fmt.Errorf("the counts of triples differ: %d on %s, in place of %d", got, e.name, want)
	}
	return err
}
