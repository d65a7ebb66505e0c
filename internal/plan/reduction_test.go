package plan

import (
	"fmt"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func firstReturn(q *Query) *Step {
	return q.Plan.Steps[slices.IndexFunc(q.Plan.Steps, func(s *Step) bool { return s.Kind == Return })]
}

func TestWhatEachPeerDoesBeforeItReturnsRows(t *testing.T) {
	const where = " { ?s :p ?o } "
	for text, want := range map[string]string{
		"SELECT ?s" + where:                                     "",
		"SELECT ?s" + where + "LIMIT 5":                         "",
		"SELECT ?s" + where + "ORDER BY ?o":                     "",
		"SELECT ?s" + where + "ORDER BY ?o OFFSET 2 LIMIT 5":    "the first 7",
		"SELECT ?s" + where + "ORDER BY ?o LIMIT 65536":         "the first 65536",
		"SELECT ?s" + where + "ORDER BY ?o LIMIT 65537":         "",
		"SELECT DISTINCT ?s" + where:                            "distinct rows",
		"SELECT DISTINCT ?s" + where + "ORDER BY ?s":            "distinct rows",
		"SELECT DISTINCT ?s" + where + "ORDER BY ?s LIMIT 5":    "the first 5",
		"SELECT ?s (MAX(?o) AS ?m)" + where + "GROUP BY ?s":     "partial groups",
		"SELECT (COUNT(DISTINCT ?o) AS ?n)" + where + "LIMIT 1": "partial groups",
	} {
		q := mustCompile(t, text)
		if got := q.reduction(firstReturn(q).Reduction); got != want {
			t.Errorf("%s: %q, want %q", text, got, want)
		}
	}
}

func TestTheFirstRowsOfOneGraphDoNotPushOutThoseOfAnother(t *testing.T) {
	q := mustCompile(t, "SELECT * { GRAPH ?g { SELECT ?s { ?s :p ?o } ORDER BY ?o LIMIT 3 } }")
	place := slices.IndexFunc(q.Plan.Steps, func(s *Step) bool { return s.Join != nil && !s.Join.Patterns[0].Terms[keyspace.Predicate].IsVariable })
	if end := q.Plan.Steps[place+1]; end.Kind != Return || end.Reduction != nil {
		t.Errorf("the subquery ends in %+v", end)
	}
}

func TestPartialGroupsHaveKeysAndAColumnForEachAggregate(t *testing.T) {
	for aggregates, want := range map[string]string{
		"(SUM(?a) AS ?x) (COUNT(*) AS ?y)": "?s partial partial",
		// Repeats show only where all rows meet, so the values travel as keys.
		"(SUM(DISTINCT ?a) AS ?x)":                   "?a ?s",
		"(COUNT(DISTINCT ?a) AS ?x) (MIN(?b) AS ?y)": "#?a ?s partial",
	} {
		q := mustCompile(t, "SELECT ?s "+aggregates+" { ?s :p ?a; :q ?b } GROUP BY ?s")
		got := list(firstReturn(q).Output(), func(c Column) string {
			if c.Slot < 0 {
				return "partial"
			}
			return q.column(c)[:len(q.column(c))-len(q.names[c.Slot])+1] // without the number of an inner scope
		})
		if got != want {
			t.Errorf("%s: %q, want %q", aggregates, got, want)
		}
	}
}

func TestHowManyRowsEndAQuery(t *testing.T) {
	for text, want := range map[string]int{
		"ASK { ?s ?p ?o }":                                         1,
		"SELECT * { ?s ?p ?o }":                                    0,
		"SELECT * { ?s ?p ?o } OFFSET 3":                           0,
		"SELECT * { ?s ?p ?o } OFFSET 3 LIMIT 4":                   7,
		"SELECT * { ?s ?p ?o } ORDER BY ?o LIMIT 1":                0,
		"SELECT * { ?s ?p ?o } OFFSET 9223372036854775807 LIMIT 1": 0,
	} {
		if got := mustCompile(t, text).Result.Wanted(); got != want {
			t.Errorf("%s: %d, want %d", text, got, want)
		}
	}
}

func TestWhenTheCountsOfBlocksAnswer(t *testing.T) {
	const count, rows = "SELECT (COUNT(*) AS ?n) ", "rows are made"
	for text, want := range map[string]string{
		count + "{ ?s ?p ?o }":                                             "subject index, 0 known, by 0",
		count + "{ ?s :p ?o }":                                             "predicate index, 1 known, by 0",
		count + "{ ?s a :C }":                                              "object index, 2 known, by 0",
		count + "{ GRAPH ?g { ?s :p ?o } }":                                "predicate index, 1 known, by 0",
		count + "FROM :g { ?s ?p ?o }":                                     "graph index, 1 known, by 0",
		"SELECT (COUNT(?o) AS ?n) { :s ?p ?o }":                            "subject index, 1 known, by 0",
		"SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p":              "predicate index, 0 known, by 1",
		"SELECT ?c (COUNT(*) AS ?n) { ?s a ?c } GROUP BY ?c":               "predicate index, 1 known, by 1",
		"SELECT ?g (COUNT(*) AS ?n) { GRAPH ?g { ?s ?p ?o } } GROUP BY ?g": "graph index, 0 known, by 1",
		"SELECT DISTINCT ?p { ?s ?p ?o }":                                  "predicate index, 0 known, by 1",
		"SELECT (COUNT(DISTINCT ?s) AS ?n) { ?s ?p ?o }":                   "subject index, 0 known, by 1",

		// Each row has to be looked at.
		"SELECT ?p { ?s ?p ?o }":                rows,
		"SELECT (SUM(?o) AS ?n) { ?s :p ?o }":   rows,
		count + "{ ?s :p ?o FILTER(?o > 1) }":   rows,
		count + "{ ?s :p ?s }":                  rows,
		count + "{ ?s :p ?o; :q ?x }":           rows,
		count + "{ VALUES ?s { :a } ?s :p ?o }": rows,
		count + "FROM :g FROM :h { ?s :p ?o }":  rows,
		"SELECT DISTINCT ?s ?o { ?s :p ?o }":    rows,
		// No index has these terms first.
		"SELECT ?s (COUNT(*) AS ?n) { ?s :p ?o } GROUP BY ?s": rows,
		count + "{ GRAPH :g { ?s :p ?o } }":                   rows,
		// A scan reads less.
		"ASK { ?s :p ?o }": rows,
		"SELECT DISTINCT ?g { GRAPH ?g { ?s ?p ?o } }": rows,
	} {
		got := rows
		for _, step := range mustCompile(t, text).Plan.Steps {
			if step.Join != nil && step.Join.Tally != nil {
				access := step.Join.Tally.Access
				got = fmt.Sprintf("%v index, %d known, by %d", access.Index, access.Prefix, step.Join.Tally.Terms-access.Prefix)
			}
		}
		if got != want {
			t.Errorf("%s: %s, want %s", text, got, want)
		}
	}
}
