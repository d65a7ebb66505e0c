package conformance

// skips are the cases that a later standard contradicts, or that need an
// optional feature. They are run all the same, and must fail.
var skips = map[string]string{
	"sparql11/graph-store-protocol/post_get_new_graph": "needs `mf:POSTGraphCreation`, an optional feature; a `POST` that names no graph adds to the dataset",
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
