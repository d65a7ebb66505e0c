package conformance

const (
	needsExpressions = "needs OWL's class expressions, such as restrictions and intersections"
	needsThing       = "needs OWL's axioms for `owl:Thing` and `owl:Nothing`"
	needsRIF         = "needs rules in RIF"
)

// skips are the cases that a later standard contradicts, or that need an
// optional feature or another entailment regime. They are run all the same, and must fail.
var skips = map[string]string{
	"sparql11/graph-store-protocol/post_get_new_graph": "needs `mf:POSTGraphCreation`, an optional feature; a `POST` that names no graph adds to the dataset",

	"sparql11/entailment/paper-sparqldl-Q2": needsExpressions,
	"sparql11/entailment/paper-sparqldl-Q3": needsExpressions,
	"sparql11/entailment/parent3":           needsExpressions,
	"sparql11/entailment/parent4":           needsExpressions,
	"sparql11/entailment/parent5":           needsExpressions,
	"sparql11/entailment/parent6":           needsExpressions,
	"sparql11/entailment/parent7":           needsExpressions,
	"sparql11/entailment/parent8":           needsExpressions,
	"sparql11/entailment/parent9":           needsExpressions,
	"sparql11/entailment/parent10":          needsExpressions,
	"sparql11/entailment/simple1":           needsExpressions,
	"sparql11/entailment/simple2":           needsExpressions,
	"sparql11/entailment/simple3":           needsExpressions,
	"sparql11/entailment/simple4":           needsExpressions,
	"sparql11/entailment/simple5":           needsExpressions,
	"sparql11/entailment/simple6":           needsExpressions,
	"sparql11/entailment/simple7":           needsExpressions,
	"sparql11/entailment/simple8":           needsExpressions,
	"sparql11/entailment/paper-sparqldl-Q1": needsThing,
	"sparql11/entailment/sparqldl-11":       needsThing,
	"sparql11/entailment/sparqldl-12":       needsThing,
	"sparql11/entailment/rif01":             needsRIF,
	"sparql11/entailment/rif03":             needsRIF,
	"sparql11/entailment/rif04":             needsRIF,
	"sparql11/entailment/rif06":             needsRIF,
	"sparql11/entailment/rdf01":             "needs the rule of the RDF regime that every predicate is an `rdf:Property`",
	"sparql11/entailment/sparqldl-10":       "needs the rule of OWL that every term is `owl:sameAs` itself",
}

// numbersByValue names the columns in which a suite spells a number in a way
// that no standard demands. There a number need only have the same datatype and value.
var numbersByValue = map[string][]string{
	// Computed numbers, such as "6"^^xsd:double for 6.0E0.
	"sparql10/expr-ops/add-numbers-cast":      {"result"},
	"sparql10/expr-ops/subtract-numbers-cast": {"result"},
	"sparql10/expr-ops/multiply-numbers-cast": {"result"},
	"sparql10/expr-ops/divide-numbers-cast":   {"result"},
	"sparql10/expr-ops/unplus-2":              {"result"},
	"sparql10/expr-ops/unminus-2":             {"result"},
	"sparql11/aggregates/agg-avg-distinct":    {"avg"},
	"sparql11/aggregates/agg-sum-distinct":    {"sum"},
	"sparql11/cast/cast-double":               {"double"},
	"sparql11/cast/cast-float":                {"float"},

	// These respell a number of their data, which an overlay returns as it was written.
	"sparql11/aggregates/agg-min-02": {"min"},          // 2E-1 as 2.0E-1
	"sparql11/cast/cast-decimal":     {"decimal", "v"}, // 0E1 as 0.0, in v
	"sparql11/csv-tsv-res/tsv03":     {"o"},            // 1.0E6 as 1.0e6
}
