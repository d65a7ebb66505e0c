package sparql

import (
	"fmt"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
)

func nested(before, open, middle, closing, after string, depth int) string {
	return before + strings.Repeat(open, depth) + middle + strings.Repeat(closing, depth) + after
}

// numbered repeats a format, giving it a new number each time.
func numbered(format string, times int) string {
	var text strings.Builder
	for i := range times {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func wantError(t *testing.T, text, cause string) {
	t.Helper()
	if _, err := ParseQuery(text, ""); err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error with %q", err, cause)
	}
}

func wantParsed(t *testing.T, text string) {
	t.Helper()
	if _, err := ParseQuery(text, ""); err != nil {
		t.Error(err)
	}
}

func TestNestingIsLimited(t *testing.T) {
	defer debug.SetMaxStack(debug.SetMaxStack(16 << 20))
	for name, c := range map[string][5]string{
		"groups":      {"ASK {", "{", "", "}", "}"},
		"subqueries":  {"ASK {", "SELECT * {", "", "}", "}"},
		"exists":      {"ASK {", "FILTER EXISTS {", "", "}", "}"},
		"brackets":    {"ASK { FILTER", "(", "1", ")", "}"},
		"calls":       {"ASK { FILTER ", "STR(", "1", ")", "}"},
		"functions":   {"ASK { FILTER ", "<f>(", "1", ")", "}"},
		"paths":       {"ASK { ?s ", "^(", "<p>", ")*", " ?o }"},
		"collections": {"ASK { ?s ?p ", "(", "1", ")", "}"},
		"blank nodes": {"ASK { ?s ?p ", "[ ?p ", "1", "]", "}"},
	} {
		t.Run(name, func(t *testing.T) {
			wantParsed(t, nested(c[0], c[1], c[2], c[3], c[4], limits.QueryNesting-1))
			wantError(t, nested(c[0], c[1], c[2], c[3], c[4], limits.QueryNesting), "nested more than")
		})
	}
}

func TestChainsAreLimited(t *testing.T) {
	const tooLong = "chain of more than"
	for _, link := range []string{" || 1", " && 1", " + 1", "-1", " * 1"} {
		wantParsed(t, "ASK { FILTER(1"+strings.Repeat(link, limits.OperatorChain)+") }")
		wantError(t, "ASK { FILTER(1"+strings.Repeat(link, limits.OperatorChain+1)+") }", tooLong)
	}
	half := strings.Repeat(" + 1", limits.OperatorChain/2+1)
	t.Run("one inside another", func(t *testing.T) {
		wantError(t, "ASK { FILTER((1"+half+")"+half+") }", tooLong)
		wantError(t, "ASK { FILTER(EXISTS { FILTER(1"+half+") FILTER(1) }"+half+") }", tooLong)
	})
	t.Run("one beside another", func(t *testing.T) {
		wantParsed(t, "ASK { FILTER(1"+half+" || 1"+half+") FILTER(1"+half+") }")
	})
}

func TestExpansionIsLimited(t *testing.T) {
	long := "<http://example.org/" + strings.Repeat("x", 100_000) + "/>"
	const tooMuch = "expand more than"
	wantError(t, "PREFIX : "+long+" ASK { ?s ?p :a"+strings.Repeat(", :a", 1000)+" }", tooMuch)
	wantError(t, "BASE "+long+" ASK { ?s ?p <a>"+strings.Repeat(", <a>", 1000)+" }", tooMuch)
	wantError(t, nested("", "SELECT * {", "?s ?p ?o"+numbered(", ?v%d", 2000), "}", "", 900), tooMuch)
}

// Each text takes well under a second, and would take minutes in quadratic time.
func TestLongQueriesTakeLinearTime(t *testing.T) {
	const n = 100_000
	for name, text := range map[string]string{
		"triples":     "SELECT * {" + numbered("?s <p> ?v%[1]d, _:b%[1]d . ", n) + "}",
		"binds":       "SELECT * {" + numbered("BIND(1 AS ?v%d) ", n) + "}",
		"optionals":   "SELECT * {" + numbered("OPTIONAL { ?s <p> ?v%d } ", n) + "}",
		"projection":  "SELECT" + numbered(" (?k%[1]d AS ?v%[1]d)", n) + "{} GROUP BY" + numbered(" ?k%d", n),
		"values":      "ASK { VALUES (" + numbered("?v%d ", n) + ") {} }",
		"prefixes":    numbered("PREFIX p%d: <p> ", n) + "ASK {" + strings.Repeat("SERVICE <s> {} ", n) + "}",
		"escapes":     "ASK {" + strings.Repeat(`SERVICE <\u0073> {} `, n) + "}",
		"comparisons": "ASK { FILTER(1 IN (" + strings.Repeat("1<2,", n) + "1)) }",
		"unspaced":    "ASK { (" + strings.Repeat("true-1", n) + ") }",
	} {
		t.Run(name, func(t *testing.T) {
			start := time.Now()
			wantParsed(t, text)
			if elapsed := time.Since(start); elapsed > 20*time.Second {
				t.Errorf("took %v", elapsed)
			}
		})
	}
}
