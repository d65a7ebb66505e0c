package main

import (
	"cmp"
	"errors"
	"io"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const realPrefixes = `PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
PREFIX owl: <http://www.w3.org/2002/07/owl#> PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/> PREFIX person: <http://data.npg.si.edu/person-institution/>
PREFIX qudt: <http://qudt.org/schema/qudt/> PREFIX kind: <http://qudt.org/vocab/quantitykind/> PREFIX unit: <http://qudt.org/vocab/unit/>
`

// A realWeb is the portraits and the units, as documents on loopback with latency and dead links.
type realWeb struct {
	*webtest.Web
	oracle oracle.Web
}

func startRealWeb(t *testing.T) *realWeb {
	w := &realWeb{Web: webtest.Real(t, webtest.Options{Seed: 1, Latency: true})}
	w.oracle = oracle.Web{Documents: map[string][]triples.Quad{}, Resolve: w.Resolve}
	for _, document := range w.Documents() {
		w.oracle.Documents[document.URL] = document.Triples
	}
	return w
}

func (w *realWeb) urls() []string { return slices.Sorted(maps.Keys(w.oracle.Documents)) }

func (w *realWeb) aim(query string) string { return w.Rewrite(realPrefixes + query) }

func (p *process) indexWeb(urls []string) node.WebSummary {
	p.run("web", "index", "-f", writeFile(p.t, "documents.txt", strings.Join(urls, "\n")))
	return decode[node.WebSummary](p.t, p.run("web", "show", "--json"))
}

func (w *realWeb) reachable(t *testing.T, query string, seeds []string) []string {
	urls, err := w.oracle.Reachable(new(oracle.Dataset), oracle.Request{Text: query}, seeds)
	if err != nil {
		t.Fatal(err)
	}
	return urls
}

// over returns a dataset of some documents, with only the triples that a query can match.
func (w *realWeb) over(t *testing.T, query string, urls []string) *oracle.Dataset {
	matching, err := oracle.Matching(query, w.oracle.Triples(urls))
	if err != nil {
		t.Fatal(err)
	}
	return &oracle.Dataset{Sources: matching}
}

var errEnoughRows = errors.New("enough rows")

// traverse hands over each row as it comes, with the time since the query was sent, until visit returns false.
func (p *process) traverse(t *testing.T, query, parameters string, visit func([]triples.Term, time.Duration) bool) (end node.Traversed) {
	parsed, err := sparql.ParseQuery(query, "")
	if err != nil {
		t.Fatal(err)
	}
	var variables []string
	for _, projection := range parsed.Projection {
		variables = append(variables, projection.Var)
	}
	start := time.Now()
	response, err := http.PostForm(p.endpoint+"/sparql?traverse=true&"+parameters, url.Values{"query": {query}}) //nolint:noctx // the peer ends with the test
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	_, err = results.Stream(response.Body, results.JSON, variables, func(row []triples.Term) error {
		if !visit(slices.Clone(row), time.Since(start)) {
			return errEnoughRows
		}
		return nil
	})
	if errors.Is(err, errEnoughRows) {
		return end
	} else if _, _ = io.Copy(io.Discard, response.Body); err != nil {
		t.Fatalf("status %d: %v", response.StatusCode, err)
	}
	const name = "Triplemesh-Traversal"
	return decode[node.Traversed](t, cmp.Or(response.Trailer.Get(name), response.Header.Get(name)))
}

// checkStrategies has all documents summarised, and asks other peers each query with each strategy, all at once.
func (w *realWeb) checkStrategies(t *testing.T, queries map[string]string, peersPerStrategy int) {
	first := serve(t)
	summary := first.indexWeb(w.urls())
	t.Logf("%+v", summary)
	if summary.Documents != len(w.urls()) || int64(summary.Bytes) > summary.DataBytes*4/100 {
		t.Errorf("the summary of %d documents is %+v", len(w.urls()), summary)
	}
	var all sync.WaitGroup
	defer all.Wait()
	for _, strategy := range []node.Strategy{node.BottomUp, node.Mixed, node.TopDown} {
		var peers []*process
		for range peersPerStrategy {
			peers = append(peers, serve(t, "--light", "--join", first.invitation()))
		}
		for i, name := range slices.Sorted(maps.Keys(queries)) {
			all.Go(func() {
				t.Run(name+" "+string(strategy), func(t *testing.T) { w.checkStrategy(t, peers[i%len(peers)], strategy, w.aim(queries[name])) })
			})
		}
	}
}

func (w *realWeb) checkStrategy(t *testing.T, peer *process, strategy node.Strategy, query string) {
	var rows [][]triples.Term
	end := peer.traverse(t, query, "max-time=1800&strategy="+string(strategy), func(row []triples.Term, _ time.Duration) bool {
		rows = append(rows, row)
		return true
	})
	due := w.urls()
	if strategy == node.BottomUp {
		if due = w.reachable(t, query, nil); end.Read != len(due) {
			t.Errorf("%d documents were read, and %d are reachable", end.Read, len(due))
		}
	}
	want, err := w.over(t, query, due).Answer(oracle.Request{Text: query})
	if err == nil {
		err = want.CheckRelabelled(rows)
	}
	if err != nil || len(rows) == 0 || end.End != node.Exhausted {
		t.Errorf("%d rows, %+v: %v", len(rows), end, err)
	}
	t.Logf("%d rows from %d documents, %d failed, %d requests, %.1f s", len(rows), end.Read, end.Failed, end.Requests, end.Milliseconds/1000)
}

func TestEachStrategyGivesTheOraclesAnswerOnAWebOfRealData(t *testing.T) {
	if testing.Short() {
		t.Skip("real data")
	}
	t.Parallel()
	startRealWeb(t).checkStrategies(t, map[string]string{
		"portraits": `SELECT ?portrait { ?portrait crm:P62_depicts person:76664 }`,
		"names":     `SELECT ?name { person:76664 crm:P131_is_identified_by/rdf:value ?name }`,
		"constants": `SELECT * { ?constant qudt:hasQuantityKind kind:Mass ; qudt:quantityValue ?value OPTIONAL { ?value qudt:standardUncertainty ?error } }`,
	}, 1)
}
