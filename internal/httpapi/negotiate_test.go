package httpapi_test

import (
	"net/url"
	"strings"
	"testing"
)

func TestNegotiation(t *testing.T) {
	s := start(t, 1, "")
	const (
		json, xml, csv, tsv = "application/sparql-results+json", "application/sparql-results+xml", "text/csv", "text/tab-separated-values"
		turtle, nt, rdfXML  = "text/turtle", "application/n-triples", "application/rdf+xml"
		jsonLD, none        = "application/ld+json", ""
	)
	for _, c := range []struct{ accept, rows, graph string }{
		{"", json, turtle},
		{"*/*", json, turtle},
		{"text/*", csv, turtle},
		{"application/*", json, nt},
		{"TEXT/CSV; charset=utf-8; header=present", csv, none},
		{tsv + "," + csv, tsv, none},
		{"*/*, " + xml + ", " + jsonLD, xml, jsonLD},
		{"text/csv;q=0.5, text/*;q=0.8, " + json + ";Q=0.7", tsv, turtle},
		{"*/*, " + json + ";q=0, text/turtle; q=0.0", xml, nt},
		{"application/json, " + json + ";q=0", none, jsonLD},
		{"application/json;q=0", none, none},
		{"application/xml", xml, rdfXML},
		{"text/xml", xml, rdfXML},
		{"application/x-turtle", none, turtle},
		{`application/ld+json;profile="http://www.w3.org/ns/json-ld#expanded"`, none, jsonLD},
		{"text/html", none, none},
		{"nonsense;;=,,", none, none},
		// A browser, Java's HttpURLConnection and axios.
		{"text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,*/*;q=0.8", json, turtle},
		{"text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", json, turtle},
		{"application/json, text/plain, */*", json, jsonLD},
		// Lists in the manner of Jena, RDF4J, rdflib and SPARQLWrapper.
		{json + ", " + xml + ";q=0.9, " + tsv + ";q=0.7, text/csv;q=0.5,application/json;q=0.2,application/xml;q=0.2,*/*;q=0.1", json, jsonLD},
		{"text/csv;q=0.8, application/x-binary-rdf-results-table, " + xml + ", application/xml, " + json + ";q=0.8", xml, rdfXML},
		{xml + ", " + rdfXML, xml, rdfXML},
		{json + ",application/json,text/javascript,application/javascript", json, jsonLD},
		{"application/turtle,text/turtle,text/rdf+n3,application/n-triples,application/n3,text/n3", none, turtle},
	} {
		for _, ask := range []struct{ query, want, offer string }{
			{"SELECT (<e:o> AS ?o) {}", c.rows, tsv},
			{"CONSTRUCT { <e:s> <e:p> <e:o> } {}", c.graph, "application/trig"},
		} {
			r := s.get(t, "/sparql?query="+url.QueryEscape(ask.query), "Accept", c.accept).expectHeader(t, "Vary", "Accept")
			if ask.want == none {
				r.expect(t, 406, ask.offer)
			} else if got, _, _ := strings.Cut(r.expect(t, 200, "e:o").header.Get("Content-Type"), ";"); got != ask.want {
				t.Errorf("%s: got %s, want %s", c.accept, got, ask.want)
			}
		}
	}
}

func TestGraphsComeInEachFormat(t *testing.T) {
	s := start(t, 1, "")
	s.post(t, "/store", "text/turtle", `<e:a> <e:p> "Zoë <&>"@en .`).expect(t, 200)
	for _, accept := range graphTypes {
		for _, query := range []string{"CONSTRUCT WHERE { ?s ?p ?o }", "DESCRIBE <e:a>"} {
			s.post(t, "/sparql", queryType, query, "Accept", accept).expectQuads(t, `<e:a> <e:p> "Zoë <&>"@en`)
		}
	}
}
