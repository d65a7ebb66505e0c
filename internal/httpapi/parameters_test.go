package httpapi_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestDatasetParameters(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store", "application/trig", `<e:0> <e:p> 0 . <e:g> { <e:1> <e:p> 1 } <e:h> { <e:2> <e:p> 2 }`).expect(t, 200)
	const subjects = "SELECT ?s { ?s ?p ?o }"
	s.query(t, subjects, "default-graph-uri=e:g", "default-graph-uri=e:h").expectRows(t, "<e:1>", "<e:2>")
	s.query(t, "SELECT ?s FROM <e:h> { ?s ?p ?o }", "default-graph-uri=e:g").expectRows(t, "<e:1>")
	s.post(t, "/sparql?named-graph-uri=e:h", queryType, named).expectRows(t, "<e:h> <e:2>")
	s.post(t, "/sparql", formType, "query="+subjects+"&named-graph-uri=e:h").expectRows(t)
	s.query(t, subjects, "union-default-graph=false").expectRows(t, "<e:0>")
	for _, union := range []string{"union-default-graph=true", "union-default-graph"} {
		s.query(t, subjects, union).expectRows(t, "<e:0>", "<e:1>", "<e:2>")
	}

	s.post(t, "/sparql?using-graph-uri=e:g&using-named-graph-uri=e:h", updateType,
		"INSERT { ?s <e:q> ?t } WHERE { ?s ?p ?o GRAPH ?g { ?t ?p ?u } }").expect(t, 204)
	s.query(t, "SELECT * { ?s <e:q> ?t }").expectRows(t, "<e:1> <e:2>")
}

func TestRelativeIRIsResolveAgainstTheEndpoint(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/sparql", updateType, "INSERT DATA { <a> <e:p> <> }").expect(t, 204)
	s.query(t, "SELECT ?o { <a> ?p ?o }").expectRows(t, "<"+s.URL+"/sparql>")
	const relative = "SELECT (<a> AS ?a) {}"
	s.query(t, relative, "base=http://b.example/").expectRows(t, "<http://b.example/a>")
	s.with(t, "", httpapi.OnlyHosts("b.example")).post(t, "/sparql", queryType, relative, "Host", "b.example", "X-Forwarded-Proto", "https").expectRows(t, "<https://b.example/a>")
}

func TestCharsetsAndCodings(t *testing.T) {
	s := start(t, 1, "")
	query := func(text string) string { return `SELECT ("` + text + `" AS ?x) {}` }
	s.post(t, "/sparql", queryType, "\ufeff"+query("Zoë")).expectRows(t, `"Zoë"`)
	s.post(t, "/sparql", queryType, "\xfe\xff\x00"+strings.Join(strings.Split(query("Zo\xeb"), ""), "\x00")).expectRows(t, `"Zoë"`)
	s.post(t, "/sparql", queryType+"; charset=ISO-8859-1", query("Zo\xeb")).expectRows(t, `"Zoë"`)
	s.post(t, "/sparql", formType+"; charset=ISO-8859-1", "query="+query("Zo%EB")).expectRows(t, `"Zoë"`)
	s.post(t, "/sparql", queryType, gzipped(t, query("Zoë")), "Content-Encoding", "gzip").expectRows(t, `"Zoë"`)

	s.post(t, "/sparql", queryType, query("Zo\xeb")).expect(t, 400, "UTF-8")
	s.post(t, "/sparql", queryType, gzipped(t, query(""))).expect(t, 400)
	s.query(t, query("Zo\xeb")).expect(t, 400, "UTF-8")
	s.post(t, "/sparql", queryType+"; charset=UTF-16", query("")).expect(t, 415, "UTF-8")
	s.post(t, "/sparql", queryType, gzipped(t, strings.Repeat(" ", 17<<20)), "Content-Encoding", "gzip").expect(t, 413, "16 MiB")
}

func TestFailedUpdatesHaveTheirOwnCodes(t *testing.T) {
	s := start(t, 1, "")
	web := httptest.NewServer(http.NotFoundHandler())
	defer web.Close()
	s.post(t, "/store?graph=e:g", "text/turtle", "<e:a> <e:p> 1 .").expect(t, 201)
	for update, status := range map[string]int{
		"CREATE GRAPH <e:g>":        409,
		"COPY <e:missing> TO <e:g>": 404,
		"LOAD <urn:nowhere>":        403,
		"LOAD <" + web.URL + ">":    502,
	} {
		s.post(t, "/sparql", updateType, update).expect(t, status)
	}
}
