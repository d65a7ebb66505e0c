package oracle

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

// The oracle is only worth its refusals.
func TestCheckAcceptsExactlyTheAllowedAnswers(t *testing.T) {
	terms := map[string]triples.Term{
		"a": triples.IRI("urn:a"), "b": triples.IRI("urn:b"), "c": triples.IRI("urn:c"), "p": triples.IRI("urn:p"),
		"1": triples.Typed("1", xsd+"integer"), "1.0": triples.Typed("1.0", xsd+"decimal"), "2": triples.Typed("2", xsd+"integer"),
	}
	var data Dataset
	for _, triple := range [][2]string{{"a", "2"}, {"b", "1"}, {"c", "1.0"}, {"a", "b"}} {
		data.Insert(triples.Quad{Subject: terms[triple[0]], Predicate: terms["p"], Object: terms[triple[1]]})
	}
	data.Insert(triples.Quad{Subject: terms["c"], Predicate: terms["p"], Object: terms["2"], Graph: terms["a"]})

	for _, c := range []struct{ query, right, wrong string }{
		{"SELECT ?s { ?s ?p ?o }", "a a b c|c a b a", "a b c|a b b c|a a b c c"},
		{"SELECT DISTINCT ?s { ?s ?p ?o }", "c b a", "a a b|a a b c"},
		{"SELECT ?s { ?s ?p ?o FILTER(?o = 1) }", "b c", "b|"},
		{"SELECT ?s { ?s ?p ?o FILTER(!(?o < 2)) }", "a", "a a"},
		{"SELECT ?s { ?s ?p ?o FILTER(?o < 2 || ?s = <urn:a>) }", "a a b c", "a b c"},
		{"SELECT ?s { ?s ?p ?o { FILTER(BOUND(?o)) } }", "", "a a b c"},
		{"SELECT ?v { ?s ?p ?o . ?o ?p ?v }", "1", "1.0|"},
		{"SELECT ?g { GRAPH ?g { ?s ?p 2 } }", "a", "a a|"},
		{"SELECT ?o { ?s ?p ?o } ORDER BY DESC(?o)", "2 1 1.0 b|2 1.0 1 b", "b 1 1.0 2|2 1 1 b"},
		{"SELECT ?s { ?s ?p ?o } ORDER BY ?o OFFSET 1 LIMIT 1", "b|c", "a|b c|"},
	} {
		for answers, allowed := range map[string]bool{c.right: true, c.wrong: false} {
			for answer := range strings.SplitSeq(answers, "|") {
				var rows [][]triples.Term
				for _, name := range strings.Fields(answer) {
					rows = append(rows, []triples.Term{terms[name]})
				}
				if err := data.Check(c.query, rows); (err == nil) != allowed {
					t.Errorf("%s with the answer %q: %v", c.query, answer, err)
				}
			}
		}
	}
}
