package httpapi_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/results"
)

func TestProtocolForms(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/sparql", updateType, `INSERT DATA { <e:a> <e:p> "Zoë & 1+1" ; <e:q> 1 }`).expect(t, 204)
	s.post(t, "/sparql", formType, "update="+url.QueryEscape(`INSERT DATA { <e:b> <e:p> "Zoë & 1+1" ; <e:q> 2 }`)).expect(t, 204)

	const query = `SELECT ?s { ?s <e:p> "Zoë & 1+1" ; <e:q> ?n }`
	encoded := "query=" + url.QueryEscape(query)
	s.get(t, "/sparql?"+encoded).expectRows(t, "<e:a>", "<e:b>")
	s.get(t, "/sparql?"+strings.ReplaceAll(encoded, "%3B", ";")).expectRows(t, "<e:a>", "<e:b>")
	s.post(t, "/sparql", formType, encoded).expectRows(t, "<e:a>", "<e:b>")
	s.post(t, "/sparql", queryType+"; charset=UTF-8", query).expectRows(t, "<e:a>", "<e:b>")

	s.post(t, "/sparql", updateType, `DELETE DATA { <e:a> <e:q> 1 }`).expect(t, 204)
	s.query(t, query).expectRows(t, "<e:b>")
}

func TestResultsAreSPARQLJSON(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store", "text/turtle", `<e:a> <e:1> <e:b> ; <e:2> "a\"\n" ; <e:3> "b"@en ; <e:4> 07 . [] <e:5> 1 .`).expect(t, 200)
	for query, text := range map[string]string{
		"ASK { <e:a> ?p ?o }":       `{"head": {}, "boolean": true}`,
		"ASK { <e:b> ?p ?o }":       `{"head": {}, "boolean": false}`,
		"SELECT ?o { <e:b> ?p ?o }": `{"head": {"vars": ["o"]}, "results": {"bindings": []}}`,
		"SELECT ?o ?unbound { <e:a> ?p ?o } ORDER BY ?p": `{"head": {"vars": ["o", "unbound"]}, "results": {"bindings": [
			{"o": {"type": "uri", "value": "e:b"}},
			{"o": {"type": "literal", "value": "a\"\n"}},
			{"o": {"type": "literal", "value": "b", "xml:lang": "en"}},
			{"o": {"type": "literal", "value": "07", "datatype": "http://www.w3.org/2001/XMLSchema#integer"}}]}}`,
	} {
		r := s.query(t, query).expect(t, 200)
		var got, want any
		if err := errors.Join(json.Unmarshal([]byte(r.body), &got), json.Unmarshal([]byte(text), &want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %s (error: %v)\nwant %s", query, r.body, err, text)
		}
		if r.header.Get("Content-Type") != results.JSON.MediaType() || r.trailer.Get(httpapi.StaleTrailer) != "" {
			t.Errorf("%s: got the headers %v and trailers %v", query, r.header, r.trailer)
		}
	}
	s.query(t, "SELECT ?s { ?s <e:5> 1 }").expect(t, 200, `"type":"bnode"`)
}

func TestRefusedRequestsChangeNothing(t *testing.T) {
	s := start(t, 1, "")
	const insert = "INSERT DATA { <e:a> <e:p> 1 }"

	s.query(t, "SELECT * {\n  ?s ?p }").expect(t, 400, "line 2, column 9")
	s.post(t, "/sparql", updateType, insert+" ;\nINSERT DATUM").expect(t, 400, "line 2, column 8")
	s.get(t, "/sparql", "Accept", results.JSON.MediaType()).expect(t, 400, "one query or one update")
	s.post(t, "/sparql", formType, "").expect(t, 400, "one query or one update")
	s.post(t, "/sparql?default-graph-uri=e:g", updateType, insert).expect(t, 400, "takes using-graph-uri")
	s.query(t, "ASK {}", "using-graph-uri=e:g").expect(t, 400, "takes default-graph-uri")
	s.post(t, "/sparql?using-graph-uri=e:g", updateType, "WITH <e:h> INSERT { <e:a> <e:p> 1 } WHERE {}").expect(t, 400)
	s.query(t, "ASK {}", "query=ASK{}").expect(t, 400, "one query or one update")
	s.post(t, "/sparql?query=ASK{}", updateType, insert).expect(t, 400, "one query or one update")
	s.get(t, "/sparql?update="+url.QueryEscape(insert)).expect(t, 400, "POST")
	s.post(t, "/sparql", formType, "query=100%").expect(t, 400, "URL-encoded")
	s.post(t, "/sparql?explain=plan", updateType, insert).expect(t, 400, "explain")
	s.post(t, "/sparql?partial=true", updateType, insert).expect(t, 400, "partial")
	for _, option := range []string{"routing=fast", "reasoning=owl", "explain=all", "timeout=soon", "timeout=0", "timeout=-1", "timeout=NaN", "spreadsheet=maybe", "partial=maybe", "skip-duplicates=maybe", "union-default-graph=maybe"} {
		name, value, _ := strings.Cut(option, "=")
		s.query(t, "ASK {}", option).expect(t, 400, name, value)
	}

	s.post(t, "/sparql", updateType, insert+strings.Repeat(" ", 16<<20)).expect(t, 413, "16 MiB", "triplemesh load")
	s.post(t, "/sparql", "text/plain", insert).expect(t, 415, updateType)
	s.post(t, "/sparql", "", insert).expect(t, 415, updateType)

	s.query(t, everything).expectRows(t)
}

func TestUnknownFunctionsAndGraphsAreNotBadSyntax(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 1, 1)
	s.query(t, "SELECT * { ?s ?p ?o FILTER <e:unknown>(?o) }").expectRows(t)
	s.query(t, "SELECT * { GRAPH <e:missing> { ?s ?p ?o } }").expectRows(t)
}

func TestOptionsThatKeepTheAnswer(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1000) // an answer of several pieces
	want := s.query(t, everything).rows(t)
	if len(want) != 200 {
		t.Fatalf("got %d rows, want 200", len(want))
	}
	for _, option := range []string{
		"routing=auto", "routing=parallel", "routing=sequential", "timeout=600", "timeout=1e300",
		"format=json&output=xml&unknown", "routing=&explain=&timeout=", "partial=false&default-graph-uri=", "partial",
	} {
		if got := s.query(t, everything, option).rows(t); !slices.Equal(got, want) {
			t.Errorf("%s changes the answer: %d rows", option, len(got))
		}
	}
}

func TestExplain(t *testing.T) {
	alone, many := start(t, 1, ""), start(t, 3, "")
	alone.fill(t, 200, 1)
	many.fill(t, 200, 1)
	const query = "SELECT * { ?s <e:p> ?o . ?other ?p ?o }"
	matches := func(fields map[string]any) int {
		return strings.Count(fmt.Sprint(fields["plan"]), "operator:match")
	}

	for _, routing := range []string{"parallel", "sequential"} {
		plan := many.query(t, query, "explain=plan", "routing="+routing).expectFields(t, map[string]any{"routing": routing, "rows": nil})
		if matches(plan) != 2 {
			t.Errorf("got %v, want a plan of two matches", plan)
		}
	}
	local := alone.query(t, query, "explain=analyze").expectFields(t, map[string]any{
		"rows": 200.0, "completeness": 1.0, "messages": 0.0, "hops": 0.0, "bytes": 0.0, "peers": 1.0,
	})
	spread := many.query(t, query, "explain=analyze").expectFields(t, map[string]any{"rows": 200.0, "completeness": 1.0, "peers": 3.0})
	for _, name := range []string{"messages", "hops", "bytes"} {
		if count, _ := spread[name].(float64); count <= 0 {
			t.Errorf("%s is %v on three peers, want above zero", name, spread[name])
		}
	}
	if matches(local) != 2 || matches(spread) != 2 {
		t.Errorf("got %v and %v, want plans of two matches", local, spread)
	}
}

// endless has billions of rows, of which none passes the filter.
const endless = "SELECT ?a { ?a ?p ?b . ?c ?q ?d . ?e ?r ?f . ?g ?s ?h . ?i ?t ?j FILTER(?b + ?d + ?f + ?h + ?j = 1) }"

func TestTimeout(t *testing.T) {
	for _, peers := range []int{1, 3} {
		s := start(t, peers, "")
		s.fill(t, 200, 1)
		s.query(t, endless, "timeout=0.05").expect(t, 504, "timeout of 50ms")
		s.query(t, endless, "timeout=0.05", "explain=analyze").expect(t, 504, "timeout of 50ms")
		s.awaitWork(t, false)
		s.query(t, "SELECT ?o { <e:s7> ?p ?o }").expectRows(t, `"7"`)
	}
}

func TestLostShardsAreUnavailable(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1)
	s.stopOthers(t)
	s.query(t, everything).expect(t, 503, "shard")
	s.query(t, everything, "explain=analyze").expect(t, 503, "shard")
	s.query(t, everything, "explain=plan").expect(t, 200)
}

func TestAPartialAnswerSaysHowMuchWasReached(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 600, 1)
	if whole := s.query(t, everything, "partial=true"); len(whole.rows(t)) != 600 || whole.trailer.Get(httpapi.CompletenessTrailer) != "1" {
		t.Errorf("with all peers: %d rows, and the trailers %v", len(whole.rows(t)), whole.trailer)
	}
	s.stopOthers(t)
	part := s.query(t, everything, "partial=true")
	rows, share := len(part.rows(t)), httpapi.ReadCaveats(nil, part.trailer).Completeness
	// Shards are between a third and all of their size.
	if reached := float64(rows) / 600; rows == 0 || share >= 1 || share < reached/3 || share > reached*3 {
		t.Errorf("alone: %d rows, and the trailers %v", rows, part.trailer)
	}
	if total := s.query(t, "SELECT (COUNT(?o) AS ?n) { ?s ?p ?o }", "partial=true"); httpapi.ReadCaveats(total.header, nil).Completeness >= 1 {
		t.Errorf("where trailers are lost, a total looks final: %v", total.header)
	}
	s.query(t, everything, "partial=true", "explain=analyze").expectFields(t, map[string]any{"rows": float64(rows), "completeness": share})
}

func TestAClientThatHangsUpStopsTheWork(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1)
	ctx, hangUp := context.WithCancel(t.Context())
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.URL+"/sparql?query="+url.QueryEscape(endless), nil)
	if err != nil {
		t.Fatal(err)
	}
	var asking sync.WaitGroup
	asking.Go(func() {
		if response, err := s.Client().Do(request); err == nil {
			t.Errorf("got %s, closed with %v", response.Status, response.Body.Close())
		}
	})
	s.awaitWork(t, true)
	hangUp()
	asking.Wait()
	s.awaitWork(t, false)
}
