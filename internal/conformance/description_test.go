package conformance

import (
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

const sd = "http://www.w3.org/ns/sparql-service-description#"

// The vocabulary of service descriptions: its properties, and its classes and instances.
var (
	sdProperties = strings.Fields(`endpoint feature defaultEntailmentRegime entailmentRegime
		defaultSupportedEntailmentProfile supportedEntailmentProfile extensionFunction extensionAggregate
		languageExtension supportedLanguage propertyFeature defaultDataset availableGraphs resultFormat
		inputFormat defaultGraph namedGraph name graph`)
	sdObjects = strings.Fields(`Service Feature Language Function Aggregate EntailmentRegime EntailmentProfile
		GraphCollection Dataset Graph NamedGraph SPARQL10Query SPARQL11Query SPARQL11Update DereferencesURIs
		UnionDefaultGraph RequiresDataset EmptyGraphs BasicFederatedQuery`)
)

// checkDescription tests what the name of a case says, for the manifest gives nothing else.
func (c testCase) checkDescription(o *overlay) error {
	got, err := o.demand(request{method: http.MethodGet, target: "/sparql"})
	if err != nil {
		return err
	}
	quads, err := graphOf(got)
	if err != nil {
		return err
	}
	var holds bool
	switch localName(c.IRI) {
	case "returns-rdf":
		holds = len(quads) > 0
	case "has-endpoint-triple":
		holds = slices.ContainsFunc(quads, func(quad triples.Quad) bool {
			return quad.Predicate == triples.IRI(sd+"endpoint") && quad.Object == triples.IRI("http://"+host+"/sparql")
		})
	case "conforms-to-schema":
		holds = len(quads) > 0 && !slices.ContainsFunc(quads, breaksSchema)
	}
	if !holds {
		return fmt.Errorf("%q does not hold of\n%s", c.Name, lines(quads))
	}
	return nil
}

func breaksSchema(quad triples.Quad) bool {
	property, ownProperty := strings.CutPrefix(quad.Predicate.Value(), sd)
	object, ownObject := strings.CutPrefix(quad.Object.Value(), sd)
	return ownProperty && (!slices.Contains(sdProperties, property) || quad.Object.Kind() == triples.KindLiteral) ||
		ownObject && !slices.Contains(sdObjects, object)
}

// graphOf reads a response in the RDF format that it declares.
func graphOf(got response) ([]triples.Quad, error) {
	format, err := rdfio.FormatOfMediaType(got.header.Get("Content-Type"))
	if err != nil || format == "" {
		return nil, fmt.Errorf("%q is not a format of RDF", got.header.Get("Content-Type"))
	}
	return parseQuads(got.body, format, "http://"+host+"/sparql")
}
