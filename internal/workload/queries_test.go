package workload

import (
	"fmt"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// peerWith returns a peer that holds a library by itself.
func peerWith(t *testing.T, seed uint64, count int) *node.Node {
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: 1})
	must(t, err)
	t.Cleanup(func() { must(t, overlay.Close()) })
	_, err = overlay.Peer(0).Load(t.Context(), NTriples(seed, count), node.LoadOptions{})
	must(t, err)
	return overlay.Peer(0)
}

// answer returns the rows in an order of its own.
func answer(t *testing.T, peer *node.Node, text string) (rows []string) {
	t.Helper()
	query, err := peer.Query(text, node.QueryOptions{})
	must(t, err)
	for row, err := range query.Rows(t.Context()) {
		must(t, err)
		rows = append(rows, fmt.Sprint(row))
	}
	slices.Sort(rows)
	return rows
}

func TestEveryQueryHasAnAnswer(t *testing.T) {
	for seed, count := range []int{commonTriples, MinTriples, 30_000} {
		peer := peerWith(t, uint64(seed), count)
		for _, query := range Queries() {
			if len(answer(t, peer, query.Text)) == 0 {
				t.Errorf("%s has no rows in %d triples", query.Name, count)
			}
		}
	}
}

func TestTheFirstLinesDescribeTheQueries(t *testing.T) {
	var shapes, names []string
	for _, query := range Queries() {
		parsed, err := sparql.ParseQuery(query.Text, "")
		must(t, err)
		stopsEarly := parsed.Form == sparql.Ask || parsed.Limit != sparql.NoLimit && len(parsed.OrderBy) == 0
		if query.StopsEarly != stopsEarly || query.StopsEarly && query.Selective {
			t.Errorf("got %+v", query)
		}
		shapes, names = append(shapes, query.Shape), append(names, query.Name)
	}
	slices.Sort(shapes)
	want := []string{"chain", "cycle", "group", "lookup", "negation", "optional", "path", "range", "snowflake", "star", "subquery", "top-N", "union"}
	if shapes = slices.Compact(shapes); !slices.Equal(shapes, want) {
		t.Errorf("the shapes are %v", shapes)
	}
	for _, name := range []string{SubjectLookup, SubjectStar, CountByPredicate} {
		if !slices.Contains(names, name) {
			t.Errorf("there is no query %s", name)
		}
	}
}
