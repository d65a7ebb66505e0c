package httpapi

import (
	"net/http"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	sdNamespace      = "http://www.w3.org/ns/sparql-service-description#"
	formatsNamespace = "http://www.w3.org/ns/formats/"
)

// formatNames are those of W3C's list of file formats.
var formatNames = map[format]string{
	results.JSON: "SPARQL_Results_JSON", results.XML: "SPARQL_Results_XML",
	results.CSV: "SPARQL_Results_CSV", results.TSV: "SPARQL_Results_TSV",
	rdfio.Turtle: "Turtle", rdfio.NTriples: "N-Triples", rdfio.NQuads: "N-Quads",
	rdfio.TriG: "TriG", rdfio.RDFXML: "RDF_XML", rdfio.JSONLD: "JSON-LD",
}

func describeService(w http.ResponseWriter, r *http.Request) error {
	format, err := negotiate(w, r, "the service description", graphFormats)
	if err != nil {
		return err
	}
	body := newAnswer(w, r, format)
	writer := rdfout.NewWriter(body, format, map[string]string{"sd": sdNamespace, "formats": formatsNamespace})
	return body.end(encodeAll(r, writer, func(yield func(triples.Quad, error) bool) {
		for _, quad := range serviceDescription(ownURL(r)) {
			if !yield(quad, nil) {
				return
			}
		}
	}, body.push), Caveats{Completeness: 1})
}

// serviceDescription claims no other sd:feature: FROM fetches nothing, empty graphs
// are not recorded, and the default graph is a union only on request.
func serviceDescription(endpoint string) (quads []triples.Quad) {
	sd := func(name string) triples.Term { return triples.IRI(sdNamespace + name) }
	name := func(f format) triples.Term { return triples.IRI(formatsNamespace + formatNames[f]) }
	say := func(predicate, object triples.Term) {
		quads = append(quads, triples.Quad{Subject: triples.Blank("service"), Predicate: predicate, Object: object})
	}
	say(vocabulary.Type, sd("Service"))
	say(sd("endpoint"), triples.IRI(endpoint))
	for _, language := range []string{"SPARQL10Query", "SPARQL11Query", "SPARQL11Update"} {
		say(sd("supportedLanguage"), sd(language))
	}
	say(sd("feature"), sd("BasicFederatedQuery"))
	for _, f := range resultFormats {
		say(sd("resultFormat"), name(f))
	}
	for _, property := range []string{"resultFormat", "inputFormat"} {
		for _, f := range graphFormats {
			say(sd(property), name(f))
		}
	}
	say(sd("defaultEntailmentRegime"), triples.IRI("http://www.w3.org/ns/entailment/Simple"))
	return quads
}
