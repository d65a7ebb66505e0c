package httpapi_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// startSource has one triple, which gives a name to the first subject of [site.fill].
func startSource(t *testing.T, quirks remotetest.Quirks) *remotetest.Endpoint {
	return remotetest.New(t, remotetest.Quads([]triples.Quad{{Subject: triples.IRI("e:s0"), Predicate: triples.IRI("e:name"), Object: triples.String("Io")}}), quirks)
}

func source(address string) string { return "source=" + url.QueryEscape(address) }

func withPassword(address string) string { return strings.Replace(address, "://", "://me:sesame@", 1) }

func TestSources(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 1, 1)
	t.Run("are read", func(t *testing.T) { readSources(t, s) }) // first, as it counts the peer's requests
	for name, test := range map[string]func(*testing.T, site){
		"fail by name":            failingSources,
		"are not for other sites": sourcesAndOtherSites,
		"keep their passwords":    passwordsOfSources,
	} {
		t.Run(name, func(t *testing.T) { test(t, s) })
	}
}

const joinWithSource = "SELECT ?o ?name { ?s <e:p> ?o ; <e:name> ?name }"

func readSources(t *testing.T, s site) {
	endpoint := startSource(t, remotetest.Quirks{})
	const own = "a=1,2&b=3"
	r := s.query(t, joinWithSource, source(endpoint.URL+"?"+own), "source=", "skip-duplicates")
	r.expectHeader(t, httpapi.CompletenessTrailer, "1").expectHeader(t, httpapi.SourcesTrailer, "").expectRows(t, `"0" "Io"`)
	for _, request := range endpoint.Requests() {
		if !strings.Contains(request.URI, own) {
			t.Errorf("asked %s", request.URI)
		}
	}
	const update = "INSERT { GRAPH <e:copy> { ?s <e:name> ?name } } WHERE { ?s <e:name> ?name }"
	s.post(t, "/sparql?skip-duplicates=true&"+source(endpoint.URL), updateType, update).expect(t, 400, "duplicates")
	s.post(t, "/sparql?"+source(endpoint.URL), updateType, update).expect(t, 204)
	s.get(t, "/store?graph=e:copy").expectQuads(t, `<e:s0> <e:name> "Io"`)
	s.get(t, "/metrics").expect(t, 200, fmt.Sprintf("triplemesh_source_requests_total{outcome=\"answered\"} %d\n", len(endpoint.Requests())))
}

func failingSources(t *testing.T, s site) {
	broken := startSource(t, remotetest.Quirks{Hook: func(w http.ResponseWriter, _ *http.Request, _ int) bool {
		http.Error(w, "no such dataset", http.StatusNotFound)
		return true
	}})
	s.query(t, everything, source(broken.URL)).expect(t, 502, broken.URL, "404")
	s.query(t, everything, source("e:other")).expect(t, 400, "e:other")
	for r, isWhole := range map[*reply]bool{
		new(s.query(t, everything, source(broken.URL), "partial=true")):                       false,
		new(s.query(t, "SELECT * { ?s ?p ?o SERVICE SILENT <"+broken.URL+"> { ?s ?q ?v } }")): true,
	} {
		caveats := httpapi.ReadCaveats(r.header, nil)
		if failed := caveats.Sources.Failed; len(r.rows(t)) != 1 || (caveats.Completeness == 1) != isWhole ||
			len(failed) != 1 || failed[0].URL != broken.URL || !strings.Contains(failed[0].Reason, "404") {
			t.Errorf("got %s with %+v", r.body, caveats)
		}
	}

	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 1})
	if err != nil {
		t.Fatal(err)
	}
	defer overlay.Close()
	private := startSource(t, remotetest.Quirks{})
	site{overlay: overlay}.with(t, "").query(t, everything, source(private.URL)).expect(t, 403, private.URL, "allow-fetch")
	if asked := private.Requests(); len(asked) > 0 {
		t.Errorf("asked %v", asked)
	}
}

func sourcesAndOtherSites(t *testing.T, closed site) {
	some, all := closed.with(t, "", httpapi.AllowOrigins(friend)), closed.with(t, "secret", httpapi.AllowOrigins("*"))
	const browser, from, mode = "Mozilla/5.0 (KHTML, like Gecko)", "Sec-Fetch-Site", "Sec-Fetch-Mode"
	for name, c := range map[string]struct {
		site    site
		request string
		headers []string
		status  int
	}{
		"a program":                 {closed, "GET /sparql", nil, 200},
		"a program that pretends":   {closed, "POST /sparql", []string{"User-Agent", browser}, 200},
		"the console":               {closed, "POST /console/answer", []string{from, "same-origin", mode, "cors"}, 200},
		"the console, without TLS":  {closed, "POST /console/answer", []string{"Origin", closed.URL}, 200},
		"a page that --cors names":  {some, "GET /sparql", []string{from, "cross-site", "Origin", friend}, 200},
		"any page":                  {all, "GET /sparql", []string{from, "cross-site", "Origin", friend}, 403},
		"an image":                  {some, "GET /sparql", []string{from, "cross-site"}, 403},
		"an image, without TLS":     {closed, "GET /sparql", []string{"User-Agent", browser}, 403},
		"a HEAD, without TLS":       {closed, "HEAD /sparql", []string{"User-Agent", browser}, 403},
		"a page on another port":    {closed, "POST /sparql", []string{from, "same-site"}, 403},
		"a form, without TLS":       {closed, "POST /console/answer", []string{"Origin", friend}, 403},
		"a form in a sandbox":       {closed, "POST /sparql", []string{"Origin", "null"}, 403},
		"an address that redirects": {closed, "GET /sparql", []string{from, "none", mode, "navigate"}, 403},
		"a link in the console":     {closed, "GET /sparql", []string{from, "same-origin", mode, "navigate"}, 403},
	} {
		t.Run(name, func(t *testing.T) {
			method, path, _ := strings.Cut(c.request, " ")
			send := func(query, options string) reply {
				return c.site.send(t, method, path+"?query="+url.QueryEscape(query)+"&"+options, "", append(c.headers, "Content-Type", formType)...)
			}
			endpoint := startSource(t, remotetest.Quirks{})
			send(joinWithSource, "").expect(t, 200)
			send(joinWithSource, source(endpoint.URL)).expect(t, c.status)
			send(joinWithSource, source(endpoint.URL)+"&explain=plan").expect(t, c.status)
			send("ASK { ?s ?p ?o FILTER EXISTS { SERVICE SILENT <"+endpoint.URL+"> { ?s ?q ?v } } }", "").expect(t, c.status)
			if asked := len(endpoint.Requests()); (asked > 0) != (c.status == 200) {
				t.Errorf("the endpoint got %d requests", asked)
			}
		})
	}
}

func passwordsOfSources(t *testing.T, s site) {
	var said []string
	var mu sync.Mutex
	endpoint := startSource(t, remotetest.Quirks{Hook: func(_ http.ResponseWriter, r *http.Request, _ int) bool {
		if _, password, _ := r.BasicAuth(); password != "sesame" {
			t.Errorf("the endpoint got the password %q", password)
		}
		mu.Lock()
		defer mu.Unlock()
		said = append(said, s.get(t, "/queries").expect(t, 200, "SELECT").body)
		return false
	}})
	address := withPassword(endpoint.URL)
	for _, r := range []reply{
		s.query(t, joinWithSource, source(address), "explain=analyze").expect(t, 200, endpoint.URL),
		s.query(t, "SELECT * { SERVICE <"+address+"> { ?s ?p ?o } }", "explain=analyze").expect(t, 200, endpoint.URL),
		s.query(t, "SELECT ?s { VALUES ?e { <"+address+"> } SERVICE ?e { ?s ?p ?o } }", "explain=analyze").expect(t, 200, endpoint.URL),
		s.query(t, "SELECT ?s { BIND(<"+address+"> AS ?e) SERVICE ?e { ?s ?p ?o } }", "explain=plan").expect(t, 200),
		s.query(t, joinWithSource, source(address+"?query=ASK")).expect(t, 400),
		s.query(t, joinWithSource, source(address+"\x7f")).expect(t, 400),
	} {
		mu.Lock()
		said = append(said, r.body)
		mu.Unlock()
	}
	for _, text := range said {
		if strings.Contains(text, "sesame") {
			t.Errorf("the password is in %s", text)
		}
	}
}
