package workload

import (
	"reflect"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

func TestAPrintedQueryHasTheSameTree(t *testing.T) {
	for _, text := range []string{
		`BASE <http://e/> SELECT DISTINCT ?a (IRI("b") AS ?i) FROM <g> FROM NAMED <h> { GRAPH ?g { ?a <p> "x\n"@en } } ORDER BY DESC(?a) ?g LIMIT 0 OFFSET 2 VALUES ?a { UNDEF 1 }`,
		`SELECT REDUCED ?k (GROUP_CONCAT(DISTINCT ?b; SEPARATOR="\"") AS ?c) (COUNT(*) AS ?n) { ?a ?p ?b } GROUP BY (STR(?a) AS ?k) ?p (?b + 1) HAVING (SUM(?b) > -1)`,
		`ASK { ?a (^<e:p>/<e:q>?|!(<e:r>|^<e:s>))+ ?b . ?b !() ?c FILTER(!BOUND(?a) || -?b NOT IN (1, 2 * (3 - ?c)) && <e:f>(?a) && NOT EXISTS { ?a ?b ?c }) }`,
		`CONSTRUCT { ?a <e:p> ?b } { { ?a ?p ?b } UNION { BIND(NOW() AS ?a) } OPTIONAL { { SELECT ?a { ?a ?p 1 } } } MINUS { VALUES () { () } } }`,
		`SELECT ?a { ?a ?p ?b } GROUP BY ?a SKYLINE OF edist(?a, "b") MIN, MIN(?b) MAX, ?a MIN ORDER BY ?a`,
		`DESCRIBE <e:a> ?b { ?b <e:p>* ?c }`,
	} {
		want, err := sparql.ParseQuery(text, "")
		must(t, err)
		printed := asWritten.query(want)
		if got, err := sparql.ParseQuery(printed, ""); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s\nwas printed as\n%s%v", text, printed, err)
		}
	}
}

func TestRandomQueriesKeepTheirNumberOfRows(t *testing.T) {
	random := oracle.NewRandom(1, 1)
	var data oracle.Dataset
	data.Insert(random.Quads(60)...)
	for range 300 {
		request := random.Query(&data)
		want, err := data.Answer(request)
		must(t, err)
		parsed, err := sparql.ParseQuery(request.Text, "")
		must(t, err)
		printed := request
		printed.Text = asWritten.query(parsed)
		if got, err := data.Answer(printed); err != nil || got.Len() != want.Len() {
			t.Errorf("%s\nwas printed as\n%s%v", request.Text, printed.Text, err)
		}
	}
}
