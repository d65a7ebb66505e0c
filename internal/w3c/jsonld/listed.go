package jsonld

import (
	"slices"
	"strings"
)

// dropsStatements lists the cases whose answer leaves out a statement with a
// bad IRI, language tag or property. Strict reading must refuse them, and
// lenient reading must give the answer.
var dropsStatements = strings.Fields("te060 te068 te122 tli12 tli14 twf01 twf02 twf03 twf04 twf05 twf07")

// failing lists the cases that fail, by reason.
var failing = map[string]string{
	"needs generalized RDF, an optional feature":            "t0118 te075",
	"needs the option rdfDirection, an optional feature":    "tdi09 tdi10 tdi11 tdi12",
	"needs the option expandContext, which no file can set": "te077",
	"needs the processing mode of JSON-LD 1.0":              "tc029 tep02 ter21 ter42 tpi01 ttn01",
	"holds for JSON-LD 1.0 only; 1.1 contradicts it":        "te014 te026 te038 te071 te115 te116 ter24 ter32",

	`expects an IRI with a second "#" to be dropped; it is kept, as in Turtle`: "te111 te112",

	"refused, as json-gold would ignore the scoped context of a @nest property":              "tc037 tc038",
	"json-gold checks a scoped context only where it is used":                                "tc032 tc033",
	"json-gold accepts an invalid term definition":                                           "tec02 ter52 ter56 tpr28",
	"json-gold refuses a @reverse that looks like a keyword, and should ignore it":           "tpr38 tpr39",
	"refused, as json-gold would lose the @container of a term whose scoped context is null": "tpr43",
}

func reasonFor(id string) string {
	for reason, ids := range failing {
		if slices.Contains(strings.Fields(ids), id) {
			return reason
		}
	}
	return ""
}
