package httpapi_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const knows = "SELECT ?o { ?s <e:knows> ?o }"

// chain serves documents 0 and 1, each of which knows the next. That leaves a dead link.
func chain(t *testing.T) (web *webtest.Web, at func(int) string) {
	web = webtest.New(t, 1, webtest.Options{})
	at = func(i int) string { return fmt.Sprint(web.Host(0), "/", i) }
	for i := range 2 {
		web.Put(at(i), triples.Quad{Subject: triples.IRI(at(i)), Predicate: triples.IRI("e:knows"), Object: triples.IRI(at(i + 1))})
	}
	return web, at
}

func TestATraversalSaysHowItEnded(t *testing.T) {
	s := start(t, 1, "")
	_, at := chain(t)
	whole := s.query(t, knows, "traverse", "seed="+at(0))
	whole.expectRows(t, "<"+at(1)+">", "<"+at(2)+">")
	got := httpapi.ReadCaveats(whole.header, nil)
	if c := got.Traversal; got.Completeness != 1 || c.End != node.Exhausted || c.Read != 2 || c.Contributed != 2 || c.Documents != nil ||
		len(c.Failures) != 1 || c.Failures[0].URL != at(2) || !strings.Contains(c.Failures[0].Reason, "404") {
		t.Errorf("got %+v", c)
	}
	got = httpapi.ReadCaveats(nil, s.query(t, knows, "traverse", "seed="+at(0), "max-depth=1").trailer)
	if c := got.Traversal; got.Completeness >= 1 || c.End != node.Limited || c.Limits[0] != node.LimitDepth {
		t.Errorf("got %v and %+v", got.Completeness, c)
	}
	s.awaitMetric(t, `triplemesh_web_documents_total{outcome="read"} 3`)
	if body := s.query(t, knows, "traverse", "explain=plan", "seed="+url.QueryEscape(at(0)+"?key=hunter2")).expect(t, 200, at(0)).body; strings.Contains(body, "hunter2") {
		t.Errorf("the key is in %s", body)
	}
}

func TestTheParametersOfATraversalAreCheckedAndGuarded(t *testing.T) {
	s := start(t, 1, "")
	_, at := chain(t)
	for _, bad := range []string{"strategy=up", "seed=e:x", "seed=http://me:pw@127.0.0.1/", "best=0", "best=2", "see-also=no", "max-documents=0", "max-depth=-1", "max-bytes=0", "max-bytes=x", "max-time=0", "max-time=1m"} {
		name, _, _ := strings.Cut(bad, "=")
		s.query(t, knows, "traverse=true", bad).expect(t, 400, name)
		s.query(t, knows, "traverse=false", bad).expect(t, 200).expectHeader(t, httpapi.TraversalTrailer, "")
	}
	s.get(t, "/sparql?traverse&query=ASK%7B%7D", "Sec-Fetch-Site", "cross-site").expect(t, 403, "follow links")
	locked, readOnly := s.with(t, "sesame"), s.with(t, "", httpapi.ReadOnly())
	for _, name := range []string{"keep", "learn"} {
		s.post(t, "/sparql?"+name, queryType, knows).expect(t, 400, "traverse=true")
		s.query(t, knows, "traverse", name).expect(t, 400, "POST")
		target := "/sparql?traverse&explain=analyze&seed=" + at(0) + "&" + name
		s.post(t, target, queryType, knows, "Sec-Fetch-Site", "cross-site").expect(t, 401)
		readOnly.post(t, target, queryType, knows).expect(t, 403)
		locked.post(t, target, queryType, knows).expect(t, 401)
		locked.post(t, target, queryType, knows, "Authorization", "Bearer sesame").expect(t, 200, `"contributed": 2`)
	}
	s.get(t, "/store?graph="+at(1)).expect(t, 200, at(2))
	s.get(t, "/web").expectFields(t, map[string]any{"documents": 2.0})

	const update = "INSERT { ?o <e:knownBy> ?s } WHERE { ?s <e:knows> ?o }"
	s.post(t, "/sparql?traverse&strategy=bottom-up&max-depth=1&seed="+at(0), updateType, update).expect(t, 413, "max-depth")
	s.post(t, "/sparql?traverse&seed="+at(0), updateType, update).expect(t, 204)
	s.query(t, "SELECT ?s { ?s <e:knownBy> ?o }").expectRows(t, "<"+at(1)+">", "<"+at(2)+">")
}

// holdBack makes a document wait for a word on the channel.
func holdBack(web *webtest.Web, url string) chan<- bool {
	release := make(chan bool)
	web.Handle(url, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-release:
			w.Header().Set("Content-Type", "text/turtle")
			fmt.Fprint(w, "<> <e:knows> <e:last> .")
		case <-r.Context().Done():
		}
	}))
	return release
}

// beginAnswer returns the rest of a response, once a whole line of it has a text.
func (s site) beginAnswer(t *testing.T, target, query, mediaType, text string) (trailer http.Header, rest io.Reader) {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), http.MethodPost, s.URL+target, strings.NewReader(query))
	request.Header = http.Header{"Content-Type": {queryType}, "Accept": {mediaType}}
	response, err := s.Client().Do(request)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { response.Body.Close() })
	for body := bufio.NewReader(response.Body); ; {
		line, err := body.ReadString('\n')
		if err != nil {
			t.Fatalf("%s: no line has %s: %v", mediaType, text, err)
		} else if strings.Contains(line, text) {
			return response.Trailer, body
		}
	}
}

func TestARowOfATraversalArrivesBeforeTheNextDocument(t *testing.T) {
	s := start(t, 1, "")
	const construct = "CONSTRUCT WHERE { ?s <e:knows> ?o }"
	for mediaType, query := range map[string]string{
		"application/sparql-results+json": knows, "application/sparql-results+xml": knows, "text/csv": knows,
		"text/turtle": construct, "application/n-triples": construct,
	} {
		web, at := chain(t)
		release := holdBack(web, at(1))
		trailer, rest := s.beginAnswer(t, "/sparql?traverse&seed="+at(0), query, mediaType, at(1))
		release <- true
		end, err := io.ReadAll(rest)
		if c := httpapi.ReadCaveats(nil, trailer).Traversal; err != nil || !strings.Contains(string(end), "e:last") || c == nil || c.Read != 2 {
			t.Errorf("%s ends in %q, %v, %+v", mediaType, end, err, c)
		}
	}
}

func TestATraversalThatFailsAfterItsFirstRowBreaksTheConnection(t *testing.T) {
	s := start(t, 1, "")
	web, at := chain(t)
	holdBack(web, at(1))
	_, rest := s.beginAnswer(t, "/sparql?traverse&seed="+at(0), knows, "text/csv", at(1))
	_, id, _ := strings.Cut(s.get(t, "/queries").body, `"id": "`)
	s.send(t, http.MethodDelete, "/queries/"+id[:8], "").expect(t, 200, "cancelled")
	if _, err := io.ReadAll(rest); err == nil {
		t.Error("the answer seems whole")
	}
	s.query(t, knows, "traverse", "strategy=top-down").expect(t, 400, "web index")
}

func TestTheSummaryOfTheWebIsMadeRefreshedAndDropped(t *testing.T) {
	s := start(t, 1, "")
	web, at := chain(t)
	for _, route := range [][2]string{{"POST", "/web"}, {"POST", "/web/refresh"}, {"DELETE", "/web"}} {
		s.with(t, "sesame").send(t, route[0], route[1], at(0)).expect(t, 401)
	}
	s.with(t, "sesame").post(t, "/web", formType, at(0), "Authorization", "Bearer sesame", "Sec-Fetch-Site", "cross-site").expect(t, 403)
	s.post(t, "/web", formType, "").expect(t, 400, "at least one")
	s.post(t, "/web", formType, "\r\n"+at(0)+"\rsome words").expect(t, 400, "line 3")
	s.post(t, "/web?size=0", formType, at(0)).expect(t, 400, "size")
	s.post(t, "/web/refresh", "", "").expect(t, 404)

	s.post(t, "/web?crawl", formType, "\ufeff# people\r\n\r\n <"+at(0)+"#me> # the first\r\n").expect(t, 200, `"read": 2`, `"failed": 1`)
	s.query(t, knows, "traverse", "strategy=top-down").expectRows(t, "<"+at(1)+">", "<"+at(2)+">")
	web.Remove(at(1))
	s.post(t, "/web/refresh", "", "").expect(t, 200, `"failed": 1`)
	s.get(t, "/web").expectFields(t, map[string]any{"documents": 1.0, "triples": 1.0})
	s.send(t, http.MethodDelete, "/web", "").expect(t, 204)
	s.send(t, http.MethodDelete, "/web", "").expect(t, 404)
}
