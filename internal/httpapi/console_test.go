package httpapi_test

import (
	"net/http"
	"strings"
	"testing"
)

func TestTheConsoleIsToldOfAFailureAfterRows(t *testing.T) {
	s := start(t, 1, "")
	s.fill(t, 200, 1000)
	// XML cannot hold the control character, which comes last.
	const query = `SELECT ?o { { ?s ?p ?o } UNION { BIND("x\u0001" AS ?o) } } ORDER BY ?o`
	body := s.post(t, "/console/answer?as=file", queryType, query, "Accept", "application/sparql-results+xml").expect(t, http.StatusOK, "<result>").body
	last := body[strings.LastIndex(strings.TrimSuffix(body, "\n"), "\n")+1:]
	if !strings.HasPrefix(last, `{"last":true,"error":"`) || !strings.Contains(last, `"status":406`) || strings.Contains(body, "</sparql>") {
		t.Errorf("the body ends in %s", last)
	}
	s.awaitMetric(t, `triplemesh_queries_total{form="select",outcome="invalid"} 1`)
}

func TestTheConsoleLoadsAsAWriterIntoTheDefaultGraph(t *testing.T) {
	s := start(t, 1, "secret")
	s.post(t, "/console/load", "text/turtle", "<e:a> <e:b> 1 .").expect(t, http.StatusUnauthorized)
	s.post(t, "/console/load?graph=", "text/turtle", "<e:a> <e:b> <e:c> .", "Authorization", "Bearer secret").expect(t, http.StatusOK, `"loaded":{"quads":1}`)
	s.query(t, everything).expectRows(t, "<e:a> <e:b> <e:c>")
}
