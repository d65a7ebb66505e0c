package plan

import (
	"slices"
	"testing"
)

func TestBaselineFetchesEachDifferentPatternWhole(t *testing.T) {
	for text, want := range map[string][]string{
		"SELECT * {}":                                   nil,
		"SELECT ?c { ?a :p ?b . ?b :q ?c }":             {"?a <urn:p> ?b: #?a #?b", "?b <urn:q> ?c: #?b ?c"},
		"SELECT ?s { ?s :p ?o FILTER(?o > 1) } LIMIT 1": {"?s <urn:p> ?o: ?s ?o"},
		"SELECT (COUNT(*) AS ?n) { ?s :p ?o }":          {"?s <urn:p> ?o: #?s #?o"},
		"SELECT ?x { :a :p ?b OPTIONAL { ?b :q ?x } }":  {"<urn:a> <urn:p> ?b: #?b", "?b <urn:q> ?x: #?b ?x"},
		"ASK FROM :g FROM :h { ?s :p 'o' }":             {`?s <urn:p> "o" in <urn:g> <urn:h>: #?s`},
		// One fetch serves both patterns, so it has the text that either needs.
		"SELECT ?c { ?a :p ?b . ?b :p ?c }": {"?a <urn:p> ?b: #?a ?b"},
		// A variable that occurs twice makes another pattern, and one column.
		"ASK { ?a :p ?a . ?a :p ?b }": {"?a <urn:p> ?a: #?a", "?a <urn:p> ?b: #?a #?b"},
	} {
		q := mustCompile(t, text)
		var got []string
		for _, fetch := range q.Baseline() {
			match, end := fetch.Plan.Steps[0], fetch.Plan.Steps[1]
			pattern := match.Join.Patterns[0]
			got = append(got, q.pattern(pattern)+": "+list(end.Input, q.column))
			if pattern.narrowed() || pattern.Distinct || match.Join.Tally != nil || len(match.Due(0, 1)) > 0 || end.Reduction != nil || fetch.Result.Wanted() > 0 {
				t.Errorf("%s: some matches of %s are left out", text, q.pattern(pattern))
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s:\n got %q\nwant %q", text, got, want)
		}
	}
}

func TestOtherPeersAcceptEveryBaseline(t *testing.T) {
	for _, text := range randomQueries() {
		for _, fetch := range mustCompile(t, text).Baseline() {
			if err := fetch.Plan.Check(); err != nil {
				t.Fatalf("%s: %v", text, err)
			}
		}
	}
}
