package plan

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// Virtuoso loses rows with each of the filters that are held back or rewritten here, or with its kind.
func TestOnlyFiltersThatEnginesAgreeOnAreSent(t *testing.T) {
	selection := func(sparql.Triple) Providers { return Providers{Sources: []Source{{URL: "a"}}} }
	for filter, want := range map[string]string{
		`?o - ?s > 5 || ?o = "a" || ISIRI(?o)`: `?o - ?s > 5 || ?o = "a" || ISIRI(?o)`,
		`5 <= ?o`:                              `?o >= 5`,
		`?s != ?o`:                             `?s != ?o`,
		`?o < "B"`:                             `STR(?o) < "B"`,
		`SAMETERM(?o, 7)`:                      `?o = 7`,
		`!CONTAINS(LCASE(?o), "a")`:            `!CONTAINS(LCASE(?o), "a")`,
		`REGEX(STR(?o), "^a\\.", "i")`:         `REGEX(STR(?o), "^a\\.", "i")`,
		`LANG(?o) = "en"`:                      `LANG(?o) = "en"`,

		`?s < ?o`: "", `?s = ?o`: "", `!(?o < "B")`: "", `?o`: "", `!ISNUMERIC(?o)`: "", `?o / 2 = 1`: "",
		`LANG(?o) = "en-GB"`: "", `DATATYPE(?o) != xsd:string`: "", `STR(?o) IN ("é", "a")`: "",
		`CONTAINS(?o, "")`: "", `REGEX(?o, "^\\w+$")`: "", `LCASE(?o) = "a"`: "", `UCASE(STR(?o)) = "SS"`: "",
		`?o = "P1D"^^xsd:duration`: "", `?o > 5 || edist(?o, "a") < 2`: "",
	} {
		var sent []string
		for _, e := range mustCompileWith(t, "ASK { ?s :p ?o FILTER("+filter+") }", Options{Selection: selection}).Requests[0].Filters {
			sent = append(sent, filterText(e))
		}
		if want != "" {
			parsed, err := sparql.ParseQuery("ASK { FILTER("+want+") }", "")
			if err != nil {
				t.Fatal(err)
			}
			want = filterText(parsed.Where.Elements[0].(*sparql.Filter).Expr)
		}
		if got := strings.Join(sent, " "); got != want {
			t.Errorf("%s is sent as %q, want %q", filter, got, want)
		}
	}
}

func filterText(e *sparql.Expr) string {
	return (&sparql.Query{Form: sparql.Ask, Limit: sparql.NoLimit, Where: &sparql.Group{Elements: []sparql.Element{&sparql.Filter{Expr: e}}}}).String()
}
