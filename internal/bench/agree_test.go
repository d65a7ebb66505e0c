package main

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
)

// answerOf reads rows of ?x and ?y, such as "1 <a>; 2 <b>".
func answerOf(t *testing.T, rows string) results.Answer {
	t.Helper()
	text := "?x\t?y\n"
	if rows != "" {
		text += strings.NewReplacer("; ", "\n", " ", "\t", "xsd:", "http://www.w3.org/2001/XMLSchema#", "<:", "<urn:").Replace(rows) + "\n"
	}
	answer, err := results.Read(strings.NewReader(text), results.TSV)
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestAgree(t *testing.T) {
	const whole = "1 <:a>; 1 <:b>; 2 <:c>; 3 <:d>"
	for _, test := range []struct {
		name, modifiers, a, b string
		agrees                bool
	}{
		{"any order", "", "1 <:a>; 2 <:b>", "2 <:b>; 1 <:a>", true},
		{"fewer rows", "", "1 <:a>; 1 <:a>", "1 <:a>", false},
		{"other repeats", "", "1 <:a>; 1 <:a>; 2 <:b>", "1 <:a>; 2 <:b>; 2 <:b>", false},
		{"other pairs", "", "1 <:a>; 2 <:b>", "1 <:b>; 2 <:a>", false},
		{"spelling of numbers", "", `1.50 "07"^^<xsd:int>`, "1.5 7", true},
		{"rounded quotient", "", "0.333333333333333333333333 <:a>; 0.5 <:a>", "0.5 <:a>; 0.333333333333333 <:a>", true},
		{"a cent", "", "12345678.01 <:a>", "12345678.02 <:a>", false},
		{"long integers", "", "10000000000000000001 <:a>", "10000000000000000002 <:a>", false},
		{"six digits of a double", "", "1.23456789e0 <:a>", "1.23457e0 <:a>", true},
		{"a close number serves once", "", "1.0000001e0 <:a>; 1.0000002e0 <:a>", "1e0 <:a>; 2e0 <:a>", false},
		{"spelling of times", "", `1 "2020-01-01T10:00:00.5+00:00"^^<xsd:dateTime>`, `1 "2020-01-01T10:00:00.500Z"^^<xsd:dateTime>`, true},
		{"other times", "", `1 "2020-01-01T10:00:00.5Z"^^<xsd:dateTime>`, `1 "2020-01-01T10:00:00Z"^^<xsd:dateTime>`, false},
		{"booleans as numbers", "", "true false", "1 0", true},
		{"number and text", "", "1 <:a>", `"1" <:a>`, false},
		{"languages", "", `1 "a"@en`, `1 "a"@de`, false},
		{"unbound", "", "1 ", `1 ""`, false},
		{"blank labels", "", "1 _:a", "1 _:b", true},
		{"wrong order", "ORDER BY ?x", "1 <:a>; 2 <:b>", "2 <:b>; 1 <:a>", false},
		{"ties in any order", "ORDER BY ?x", "1 <:a>; 1 <:b>", "1 <:b>; 1 <:a>", true},
		{"total order", "ORDER BY ?x ?y", "1 <:a>; 1 <:b>", "1 <:b>; 1 <:a>", false},
		{"any slice", "LIMIT 1", "1 <:a>", "3 <:d>", true},
		{"first slice made up", "LIMIT 1", "1 <:d>", "3 <:d>", false},
		{"second slice made up", "LIMIT 1", "3 <:d>", "1 <:d>", false},
		{"slice repeats a row", "LIMIT 2", "1 <:a>; 1 <:a>", "1 <:a>; 1 <:b>", false},
		{"slice through a tie", "ORDER BY ?x LIMIT 1", "1 <:a>", "1 <:b>", true},
		{"slice off the top", "ORDER BY ?x LIMIT 1", "1 <:a>", "2 <:c>", false},
	} {
		q := newQuery(test.name, "SELECT ?x ?y { ?x ?p ?y } "+test.modifiers)
		err := agree(q, answerOf(t, test.a), answerOf(t, test.b), func() ([]row, error) {
			return rowsOf(answerOf(t, whole), []string{"x", "y"}), nil
		})
		if (err == nil) != test.agrees {
			t.Errorf("%s: got %v", test.name, err)
		}
	}
}

func TestColumnsGoByName(t *testing.T) {
	q, a, b := newQuery("", "SELECT * { ?x <urn:p> ?y }"), answerOf(t, "1 2"), answerOf(t, "2 1")
	b.Variables = []string{"y", "x"}
	if err := agree(q, a, b, nil); err != nil {
		t.Error(err)
	}
	a.Variables = a.Variables[:1]
	if agree(q, a, b, nil) == nil {
		t.Error("a lost column went unnoticed")
	}
}
