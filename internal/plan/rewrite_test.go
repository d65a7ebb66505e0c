package plan

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestWhenAPatternJoinsThoseBeforeAnOperator(t *testing.T) {
	for rest, want := range map[string]bool{
		"OPTIONAL { ?a :q ?c } ?a :late ?d":                true,
		"MINUS { ?a :q ?c } ?b :late ?d":                   true,
		"BIND(?b + 1 AS ?c) ?a :late ?d":                   true,
		"OPTIONAL { ?a :q ?c } ?a :r ?d . ?d :late ?e":     true,
		"OPTIONAL { ?a :q ?c } ?a :late ?d FILTER(?d > 1)": true,

		// The operator would see the variable bound.
		"OPTIONAL { ?a :q ?c } ?a :late ?c":                   false,
		"OPTIONAL { ?a :q ?c FILTER(BOUND(?d)) } ?a :late ?d": false,
		"MINUS { ?a :q ?c } ?a :late ?c":                      false,
		"BIND(BOUND(?d) AS ?c) ?a :late ?d":                   false,
		"BIND(EXISTS { ?a :q ?d } AS ?c) ?a :late ?d":         false,
		// It is better looked up with a value that comes in between.
		"BIND(:x AS ?c) ?a :late ?c": false,
		// It would multiply the rows that the operator gets.
		"OPTIONAL { ?a :q ?c } ?x :late ?y": false,
		// Its matches must share one new value.
		"BIND(RAND() AS ?c) ?a :late ?d": false,
	} {
		q := mustCompile(t, "SELECT * { ?a :p ?b "+rest+" }")
		first := q.Plan.Steps[slices.IndexFunc(q.Plan.Steps, func(s *Step) bool { return s.Join != nil })]
		if got := strings.Contains(list(first.Join.Patterns, q.pattern), "<urn:late>"); got != want {
			t.Errorf("%s: %v\n%s", rest, got, outline(q))
		}
	}
}

func TestAPatternStaysBehindAnOptionalThatStartsTheGroup(t *testing.T) {
	q := mustCompile(t, "SELECT * { OPTIONAL { ?a :q ?c } ?a :late ?d }")
	if got, want := list(q.Plan.Patterns(), q.pattern), "?a <urn:q> ?c ?a <urn:late> ?d"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// assignments lists those of all steps.
func assignments(q *Query) (words []string) {
	for place, step := range q.Plan.Steps {
		if len(step.Assignments) > 0 {
			words = append(words, q.subject(place))
		}
	}
	return words
}

func TestWhenAFilterBecomesBindings(t *testing.T) {
	a, b := "?s = <urn:a>", "?s = <urn:b>"
	for where, want := range map[string][]string{
		"?s :p ?o FILTER(?s = :a)":                       {a},
		"?s :p ?o FILTER(:a = ?s && ?o > 1)":             {a},
		"?s :p ?o FILTER(sameTerm(?s, :a))":              {a},
		"?s :p ?o FILTER(?s IN (:a, :b))":                {a, b},
		"?s :p ?o FILTER(?s = :a || ?s = :b)":            {a, b},
		"?x ?s ?o FILTER(?s = :a)":                       {a},
		"?s :p ?o FILTER(?s IN (:a, :b, :a))":            {a, b}, // a repeat would double rows
		"?x :q ?y OPTIONAL { ?x :p ?s FILTER(?s = :a) }": {a},

		// Other terms pass too.
		"?s :p ?o FILTER(?o = 1)":              nil,
		"?s :p ?o FILTER(?o IN (:a, 1))":       nil,
		"?s :p ?o FILTER(?s != :a)":            nil,
		"?s :p ?o FILTER(?s NOT IN (:a))":      nil,
		"?s :p ?o FILTER(?s = :a || ?o = :b)":  nil,
		"?s :p ?o FILTER(?s = :a || ?s != :b)": nil,
		"?s :p ?o FILTER(STR(?s) = 'urn:a')":   nil,
		// The filter must see the variable unbound.
		"?x :q ?y OPTIONAL { ?x :p ?s } FILTER(?s = :a)":  nil,
		"{ ?s :p ?o } UNION { ?x :q ?o } FILTER(?s = :a)": nil,
		// Each of many rows would go through each arm.
		"?x :q ?y OPTIONAL { ?x :p ?s FILTER(?s IN (:a, :b)) }": nil,
	} {
		if got := assignments(mustCompile(t, "SELECT * { "+where+" }")); !slices.Equal(got, want) {
			t.Errorf("%s: %q, want %q", where, got, want)
		}
	}
}

func TestALongListStaysAFilter(t *testing.T) {
	for count, want := range map[int]int{maxNamed: maxNamed, maxNamed + 1: 0} {
		iris := make([]string, count)
		for i := range iris {
			iris[i] = fmt.Sprint(":i", i)
		}
		if got := len(assignments(mustCompile(t, "ASK { ?s :p ?o FILTER(?s IN ("+strings.Join(iris, ", ")+")) }"))); got != want {
			t.Errorf("%d IRIs give %d bindings, want %d", count, got, want)
		}
	}
}
