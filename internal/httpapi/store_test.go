package httpapi_test

import (
	"net/http"
	"net/url"
	"testing"
)

var graphTypes = []string{"text/turtle", "application/n-triples", "application/n-quads", "application/trig", "application/rdf+xml", "application/ld+json"}

func TestAGraphsLife(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store", "application/trig", `<e:a> <e:p> "default" . <e:other> { <e:a> <e:p> "other" }`).expect(t, 200)
	for target, alias := range map[string]string{
		"/store?graph=e:g%2531": "/store/?graph=e%3Ag%2531",
		"/store/people/1%20a":   "/store?graph=" + url.QueryEscape(s.URL+"/store/people/1%20a"),
	} {
		s.get(t, target).expect(t, 404, "no graph")
		s.send(t, http.MethodPut, target, "").expect(t, 204) // an empty graph is not recorded
		s.send(t, http.MethodPut, target, `<e:a> <e:p> "1", "2" .`).expect(t, 201)
		s.send(t, http.MethodPut, target, `<e:a> <e:p> "2", "3" .`).expect(t, 204)
		s.send(t, http.MethodPut, target, `<e:a> <e:p> "5" . }`).expect(t, 400)
		s.post(t, target, "text/turtle", `<e:a> <e:p> "4" .`).expect(t, 200)
		for _, accept := range graphTypes {
			s.get(t, alias, "Accept", accept).expectQuads(t, `<e:a> <e:p> "2"`, `<e:a> <e:p> "3"`, `<e:a> <e:p> "4"`)
		}
		s.send(t, http.MethodDelete, target, "").expect(t, 200)
		s.send(t, http.MethodDelete, target, "").expect(t, 404)
	}
	s.get(t, "/store").expectQuads(t, `<e:a> <e:p> "default"`, `<e:a> <e:p> "other" <e:other>`)
}

func TestTheDefaultGraphIsAlwaysThere(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store?graph=e:g", "text/turtle", `<e:a> <e:p> "g" .`).expect(t, 201)
	s.get(t, "/store?default").expectQuads(t)
	s.send(t, http.MethodPut, "/store?default", `<e:a> <e:p> "1" .`).expect(t, 201)
	s.send(t, http.MethodPut, "/store?default", `<e:a> <e:p> "2" .`, "Prefer", "return=representation").expectFields(t, map[string]any{"quads": 1.0})
	s.get(t, "/store?default").expectQuads(t, `<e:a> <e:p> "2"`)
	for range 2 {
		s.send(t, http.MethodDelete, "/store?default", "").expect(t, 200)
	}
	s.get(t, "/store").expectQuads(t, `<e:a> <e:p> "g" <e:g>`)
}

func TestTheWholeDataset(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store", "application/trig", `<e:a> <e:p> "old" . <e:old> { <e:a> <e:p> "old" }`).expect(t, 200)
	s.send(t, http.MethodPut, "/store?format=trig", `<e:a> <e:p> "1" . <e:g> { <e:a> <e:p> "2" }`).expect(t, 204)
	for _, method := range []string{http.MethodPut, http.MethodDelete} {
		for _, slip := range []string{"/store?grpah=e:g", "/store?graph=", "/store/", "/store/g?default"} {
			s.send(t, method, slip, "").expect(t, 400, "graph")
		}
	}
	for _, accept := range []string{"", "application/n-quads", "text/turtle, application/trig;q=0.1", "application/ld+json"} {
		s.get(t, "/store", "Accept", accept).expectQuads(t, `<e:a> <e:p> "1"`, `<e:a> <e:p> "2" <e:g>`)
	}
	s.get(t, "/store", "Accept", "text/turtle").expect(t, 406, "?default", "application/n-quads")
	s.get(t, "/store?graph=e:g&keep-graph=true", "Accept", "application/n-quads").expectQuads(t, `<e:a> <e:p> "2" <e:g>`)
	s.get(t, "/store?graph=e:g&keep-graph=true", "Accept", "text/turtle").expectQuads(t, `<e:a> <e:p> "2"`)

	s.send(t, http.MethodDelete, "/store", "").expect(t, 200)
	s.get(t, "/store").expectQuads(t)
}

func TestAGraphOutOfReachIsNotMissing(t *testing.T) {
	s := start(t, 3, "")
	s.fill(t, 200, 1)
	s.post(t, "/sparql", updateType, "MOVE DEFAULT TO <e:g>").expect(t, 204)
	if _, err := s.overlay.Settle(t.Context()); err != nil {
		t.Fatal(err)
	}
	s.stopOthers(t)
	s.get(t, "/store?graph=e:g").expect(t, 503, "shard")
	s.get(t, "/store").expect(t, 503, "shard")
}
