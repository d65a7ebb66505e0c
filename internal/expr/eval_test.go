package expr

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

// A case is a line "expression => result", in the notation of parse and term.
// Variables are unbound.
func TestEval(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			cases, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			for line := range strings.Lines(string(cases)) {
				if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
					continue
				}
				expression, result, _ := strings.Cut(line, " => ")
				got, err := mustCompile(t, parse(expression)).Eval(make([]triples.Term, 2))
				if want := term(result); got != want || err != nil {
					t.Errorf("%s: got %v, %v", line, got, err)
				}
			}
		})
	}
}

func TestEffectiveBooleanValue(t *testing.T) {
	filter, negated := mustCompile(t, parse("?0")), mustCompile(t, parse("(! ?0)"))
	for want, list := range map[truth]string{
		yes:       "true 1^^boolean 'false' 'a'@en 1 -0.01 1e-9 INF^^float 0.00000000000000000000001",
		no:        "false 0^^boolean '' ''@en 0 -0.0 -0e0 NaN^^double TRUE^^boolean x^^integer 300^^byte",
		undecided: "error :a _:a a^^:unknown 2020-01-01^^date x^^dateTime",
	} {
		for _, v := range terms(list) {
			row := []triples.Term{v}
			if passes(t, filter, row) != (want == yes) || passes(t, negated, row) != (want == no) {
				t.Errorf("%v: passes %v, negation passes %v", v, passes(t, filter, row), passes(t, negated, row))
			}
		}
	}
}

// The matrix is what the W3C open-world tests expect: = equal, ! unequal, ? error.
func TestEqualityInAnOpenWorld(t *testing.T) {
	all := terms("'xyz' 'xyz'@en 'xyz'@EN xyz^^string xyz^^integer xyz^^:unknown _:xyz :xyz")
	matrix := []string{
		"=!!=??!!",
		"!==!!!!!",
		"!==!!!!!",
		"=!!=??!!",
		"?!!?=?!!",
		"?!!??=!!",
		"!!!!!!=!",
		"!!!!!!!=",
	}
	equals, differs := mustCompile(t, parse("(= ?0 ?1)")), mustCompile(t, parse("(!= ?0 ?1)"))
	for i, a := range all {
		for j, b := range all {
			row, want := []triples.Term{a, b}, matrix[i][j]
			if passes(t, equals, row) != (want == '=') || passes(t, differs, row) != (want == '!') {
				t.Errorf("%v and %v: want %c", a, b, want)
			}
		}
	}
}

var ordinaryFilters = []struct{ filter, row string }{
	{"(&& (> ?0 5) (<= ?0 ?1))", "7^^int 7.25"},
	{"(< (+ (* ?0 1.5) 1) ?1)", "7 1e3"},
	{"(> ?0 ?1)", "52.51234567890123456789012 13.4^^float"},
	{"(>= ?0 2020-01-01T00:00:00Z^^dateTime)", "2024-02-29T10:00:00.5+01:00^^dateTime"},
	{"(IN ?0 1 'a' :b)", ":b"},
	{"(LANGMATCHES (LANG ?0) 'en')", "'colour'@en-GB"},
	{"(STRSTARTS (STR ?0) 'http')", ":a"},
	{"(REGEX ?0 '^col.*r$' 'i')", "'Colour'@en"},
	{"(= (YEAR ?0) (xsd:integer ?1))", "2020-01-01^^date 2020.5"},
	{"(> (STRLEN (SUBSTR ?0 2)) (ABS ?1))", "'colour' -3"},
	{"(<= (EDIST ?0 'Ganymede') 2)", "'Ganýmed'@cs"},
	{"(> (EDIST ?0 ?1) 2)", "'Callisto' 'Ganymede'"},
	{"(= (DATATYPE ?0) :unit)", "1^^:unit"},
}

func TestOrdinaryFiltersDoNotAllocate(t *testing.T) {
	for _, c := range ordinaryFilters {
		program, row := mustCompile(t, parse(c.filter)), terms(c.row)
		var passed bool
		if n := testing.AllocsPerRun(10, func() { passed = passes(t, program, row) }); n != 0 || !passed {
			t.Errorf("%s: passed %v with %v allocations", c.filter, passed, n)
		}
	}
}

func BenchmarkFilter(b *testing.B) {
	for _, c := range ordinaryFilters {
		program, row := mustCompile(b, parse(c.filter)), terms(c.row)
		b.Run(c.filter, func(b *testing.B) {
			for b.Loop() {
				_, _ = program.Test(row)
			}
		})
	}
}
