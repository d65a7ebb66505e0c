package httpapi_test

import (
	"slices"
	"strings"
	"testing"
)

func TestTheServiceDescribesItselfInEachFormat(t *testing.T) {
	s := start(t, 1, "")
	const sd = "<http://www.w3.org/ns/sparql-service-description#"
	for _, accept := range append(graphTypes, "") {
		var said []string
		for _, quad := range s.get(t, "/sparql", "Accept", accept).quads(t) {
			_, statement, _ := strings.Cut(quad, " ")
			said = append(said, statement)
		}
		for _, want := range []string{
			sd + "endpoint> <" + s.URL + "/sparql>",
			sd + "supportedLanguage> " + sd + "SPARQL11Update>",
			sd + "feature> " + sd + "BasicFederatedQuery>",
			sd + "resultFormat> <http://www.w3.org/ns/formats/SPARQL_Results_TSV>",
			sd + "inputFormat> <http://www.w3.org/ns/formats/RDF_XML>",
		} {
			if !slices.Contains(said, want) {
				t.Errorf("%s: no %s in %q", accept, want, said)
			}
		}
	}
	s.get(t, "/sparql", "Accept", "image/png").expect(t, 406, "text/turtle")
}
