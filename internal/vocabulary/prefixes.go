package vocabulary

import (
	"maps"

	"github.com/triplemesh/triplemesh/internal/xsd"
)

// Suggest returns the namespace that a prefix usually stands for.
func Suggest(prefix string) (namespace string, known bool) {
	namespace, known = wellKnownPrefixes[prefix]
	return namespace, known
}

// WellKnown returns the namespaces that prefixes usually stand for.
func WellKnown() map[string]string { return maps.Clone(wellKnownPrefixes) }

// PrefixesByNamespace returns the usual prefix of each well-known namespace. Of two, it has the longer.
func PrefixesByNamespace() map[string]string {
	prefixes := map[string]string{}
	for prefix, namespace := range wellKnownPrefixes {
		if len(prefix) > len(prefixes[namespace]) {
			prefixes[namespace] = prefix
		}
	}
	return prefixes
}

// wellKnownPrefixes are only suggested, or shorten what is shown. To assume them
// would make files and queries work here and nowhere else.
var wellKnownPrefixes = map[string]string{
	"as":           "https://www.w3.org/ns/activitystreams#",
	"bd":           "http://www.bigdata.com/rdf#",
	"bibo":         "http://purl.org/ontology/bibo/",
	"cc":           "http://creativecommons.org/ns#",
	"crm":          "http://www.cidoc-crm.org/cidoc-crm/",
	"csvw":         "http://www.w3.org/ns/csvw#",
	"dbo":          "http://dbpedia.org/ontology/",
	"dbp":          "http://dbpedia.org/property/",
	"dbr":          "http://dbpedia.org/resource/",
	"dc":           "http://purl.org/dc/elements/1.1/",
	"dcat":         "http://www.w3.org/ns/dcat#",
	"dct":          "http://purl.org/dc/terms/",
	"dcterms":      "http://purl.org/dc/terms/",
	"doap":         "http://usefulinc.com/ns/doap#",
	"fn":           "http://www.w3.org/2005/xpath-functions#",
	"foaf":         "http://xmlns.com/foaf/0.1/",
	"geo":          "http://www.opengis.net/ont/geosparql#",
	"geof":         "http://www.opengis.net/def/function/geosparql/",
	"gr":           "http://purl.org/goodrelations/v1#",
	"ldp":          "http://www.w3.org/ns/ldp#",
	"math":         "http://www.w3.org/2005/xpath-functions/math#",
	"oa":           "http://www.w3.org/ns/oa#",
	"obo":          "http://purl.obolibrary.org/obo/",
	"oboInOwl":     "http://www.geneontology.org/formats/oboInOwl#",
	"odrl":         "http://www.w3.org/ns/odrl/2/",
	"org":          "http://www.w3.org/ns/org#",
	"owl":          owl,
	"p":            "http://www.wikidata.org/prop/",
	"pq":           "http://www.wikidata.org/prop/qualifier/",
	"prov":         "http://www.w3.org/ns/prov#",
	"ps":           "http://www.wikidata.org/prop/statement/",
	"qb":           "http://purl.org/linked-data/cube#",
	"quantitykind": "http://qudt.org/vocab/quantitykind/",
	"qudt":         "http://qudt.org/schema/qudt/",
	"rdf":          RDF,
	"rdfs":         rdfs,
	"schema":       "http://schema.org/",
	"sd":           "http://www.w3.org/ns/sparql-service-description#",
	"sdo":          "https://schema.org/",
	"sh":           "http://www.w3.org/ns/shacl#",
	"sioc":         "http://rdfs.org/sioc/ns#",
	"skos":         "http://www.w3.org/2004/02/skos/core#",
	"skosxl":       "http://www.w3.org/2008/05/skos-xl#",
	"sosa":         "http://www.w3.org/ns/sosa/",
	"ssn":          "http://www.w3.org/ns/ssn/",
	"time":         "http://www.w3.org/2006/time#",
	"unit":         "http://qudt.org/vocab/unit/",
	"vann":         "http://purl.org/vocab/vann/",
	"vcard":        "http://www.w3.org/2006/vcard/ns#",
	"void":         "http://rdfs.org/ns/void#",
	"wd":           "http://www.wikidata.org/entity/",
	"wdt":          "http://www.wikidata.org/prop/direct/",
	"wgs84":        "http://www.w3.org/2003/01/geo/wgs84_pos#",
	"wikibase":     "http://wikiba.se/ontology#",
	"xs":           xsd.Namespace,
	"xsd":          xsd.Namespace,
}
