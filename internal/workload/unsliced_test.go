package workload

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

func TestUnsliced(t *testing.T) {
	query, err := sparql.ParseQuery("BASE <http://a/> SELECT DISTINCT ?s { ?s <p> ?o FILTER(IRI(?o)) } ORDER BY ?o LIMIT 2 OFFSET 1", "")
	if err != nil {
		t.Fatal(err)
	}
	if got, want := Unsliced(query), "SELECT DISTINCT ?s WHERE { ?s <http://a/p> ?o . FILTER (IRI(?o)) }"; got != want || query.Limit != 2 {
		t.Errorf("got %q, want %q", got, want)
	}
}
