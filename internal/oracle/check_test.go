package oracle

import (
	"errors"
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
		{"SELECT ?o { ?s ?p ?o } SKYLINE OF ?o MIN", "1 1.0 b", "1 b|1 1.0|1 1.0 2 b"},
		{"SELECT ?o { ?s ?p ?o } SKYLINE OF (?o + 0) MAX", "2", "2 b|b"},
		{"SELECT ?s { ?s ?p ?o } SKYLINE OF ABS(?o - 2) MIN, STR(?s) MAX", "a c", "a b c|a a c"},
		{"SELECT ?s { ?s ?p ?o FILTER(edist(?o, '1.') = 1) }", "b c", "b|a b c"},
		{"SELECT ?s { ?s ?p ?o FILTER(REGEX(UCASE(STR(?s)), 'n:[b-c]$', 'i')) }", "b c", "|a a b c"},
	} {
		want, err := data.Answer(Request{Text: c.query})
		if err != nil {
			t.Fatal(err)
		}
		for answers, allowed := range map[string]bool{c.right: true, c.wrong: false} {
			for answer := range strings.SplitSeq(answers, "|") {
				var rows [][]triples.Term
				for _, name := range strings.Fields(answer) {
					rows = append(rows, []triples.Term{terms[name]})
				}
				if err := want.Check(rows); (err == nil) != allowed {
					t.Errorf("%s with the answer %q: %v", c.query, answer, err)
				}
			}
		}
	}
}

func TestAnswersWithAChoiceAreDeclined(t *testing.T) {
	for query, declined := range map[string]bool{
		"SELECT * { SELECT ?x { VALUES ?x { 1 2 } } LIMIT 1 }":              true,
		"SELECT * { SELECT ?x { VALUES ?x { 1 1 } } LIMIT 1 }":              false,
		"SELECT * { SELECT ?x { VALUES ?x { 1 01 } } ORDER BY ?x LIMIT 1 }": true,
		"SELECT * { SELECT ?x { VALUES ?x { 1 02 } } ORDER BY ?x LIMIT 1 }": false,
		"SELECT (MIN(?x) AS ?y) { VALUES ?x { 1 01 2 } }":                   true,
		"SELECT (MAX(?x) AS ?y) { VALUES ?x { 1 01 2 } }":                   false,
		"SELECT (AVG(?x) AS ?y) { VALUES ?x { 1 1 2 } }":                    true,
		"SELECT REDUCED ?x { VALUES ?x { 1 1 } }":                           true,
	} {
		if _, err := new(Dataset).Answer(Request{Text: query}); errors.Is(err, ErrDeclined) != declined {
			t.Errorf("%s: got the error %v", query, err)
		}
	}
}

func TestADatasetIsCheckedUpToBlankNodesAndComputedSpellings(t *testing.T) {
	insert := func(text string) *Dataset {
		var data Dataset
		if err := data.Update(Request{Text: "PREFIX : <urn:> " + text}); err != nil {
			t.Fatal(err)
		}
		return &data
	}
	want := insert("INSERT { [] :p ?x , 07 } WHERE { VALUES ?y { 1 2 } BIND(?y / 2 AS ?x) }")
	for data, allowed := range map[string]bool{
		"_:b :p 1.0 , 07 . _:a :p 0.5 , 07":            true,
		"_:a :p 0.50 , 07 . _:b :p 1.00 , 07":          true,
		"_:a :p 0.5 , 7 . _:b :p 1.0 , 7":              false,
		"_:a :p 0.5 , 07 . _:b :p 1 , 07":              false,
		"_:a :p 0.5 , 07 , 1.0":                        false,
		"_:a :p 0.5 , 07 GRAPH :g { _:b :p 1.0 , 07 }": false,
	} {
		if err := want.Check(insert("INSERT DATA { " + data + " }").Quads); (err == nil) != allowed {
			t.Errorf("%s: %v", data, err)
		}
	}
}

func TestRelabelledBlankNodesMustMatchOneToOne(t *testing.T) {
	p, a, b, x, y := triples.IRI("urn:p"), triples.Blank("a"), triples.Blank("b"), triples.Blank("x"), triples.Blank("y")
	data := Dataset{Quads: []triples.Quad{{Subject: a, Predicate: p, Object: b}}, Sources: []triples.Quad{{Subject: b, Predicate: p, Object: p}}}
	answer := must(data.Answer(Request{Text: "SELECT ?s ?o { ?s ?p ?o }"}))(t)
	if err := answer.CheckRelabelled([][]triples.Term{{y, p}, {x, y}}); err != nil {
		t.Error(err)
	}
	for _, wrong := range [][][]triples.Term{{{x, y}, {x, p}}, {{x, x}, {x, p}}, {{x, y}, {p, p}}, {{x, y}}} {
		if answer.CheckRelabelled(wrong) == nil {
			t.Errorf("%v passes", wrong)
		}
	}
}
