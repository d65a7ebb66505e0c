package workload

import (
	"embed"
	"slices"
	"strings"
)

//go:embed queries/*.rq
var files embed.FS

// A Query is one of the files in the folder queries. The file's first line is
// a comment that lists its shape and its traits, with commas between them.
type Query struct {
	Name, Text string
	// Shape is lookup, star, chain, snowflake, cycle, range, group, top-N, path,
	// optional, negation, union or subquery.
	Shape string
	// StopsEarly marks an ASK, or a LIMIT without an order.
	StopsEarly bool
	// Selective marks a join or aggregate that needs all its rows, and whose answer,
	// at a million triples, has at most one row for a hundred matches of its patterns.
	Selective bool
}

// The names of the queries that have targets of their own.
const (
	SubjectLookup    = "lookup-subject"
	SubjectStar      = "star-subject"
	CountByPredicate = "group-predicates"
)

// Queries returns the queries about the data of [Generate], by name.
func Queries() (queries []Query) {
	entries, _ := files.ReadDir("queries") // what is embedded can be read
	for _, entry := range entries {
		text, _ := files.ReadFile("queries/" + entry.Name())
		header, _, _ := strings.Cut(string(text), "\n")
		traits := strings.Split(strings.TrimSpace(strings.TrimPrefix(header, "#")), ", ")
		queries = append(queries, Query{
			Name: strings.TrimSuffix(entry.Name(), ".rq"), Text: string(text), Shape: traits[0],
			StopsEarly: slices.Contains(traits, "stops early"), Selective: slices.Contains(traits, "selective"),
		})
	}
	return queries
}
