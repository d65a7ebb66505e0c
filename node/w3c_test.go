package node_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/results"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// w3cFloor is the number of cases that are answered. Raise it with each new feature.
const w3cFloor = 204

// A w3cCase is one query evaluation test.
type w3cCase struct {
	w3c.Test
	id    string // such as sparql10/basic/term-1
	query string
}

// skipReason says why a case that is not refused cannot be judged, or returns "".
func (c w3cCase) skipReason() string {
	switch {
	case strings.HasPrefix(c.id, "sparql11/entailment/"):
		return "it assumes an entailment regime"
	case filepath.Ext(c.Result) == ".tsv":
		return "it tests the TSV format, whose short numbers do not keep their lexical form"
	case slices.ContainsFunc(slices.Concat(c.Data, c.GraphData), func(path string) bool { return filepath.Ext(path) == ".rdf" }):
		return "its data is in RDF/XML"
	}
	return ""
}

// TestW3CQueryEvaluation demands that each case is answered rightly, in every
// way of routing, or else is refused as unsupported.
func TestW3CQueryEvaluation(t *testing.T) {
	cases := readW3CCases(t)
	planner := startW3COverlay(t, 1).Peer(0) // a refusal does not depend on data
	var answered, refused, skipped int
	byData := map[string][]w3cCase{}
	for _, c := range cases {
		_, err := planner.Query(c.query, node.QueryOptions{})
		switch reason := c.skipReason(); {
		case errors.Is(err, node.ErrUnsupported):
			refused++
		case err != nil:
			t.Errorf("%s: %v", c.id, err)
		case reason != "":
			skipped++
			t.Run(c.id, func(t *testing.T) { t.Skip(reason) })
		default:
			answered++
			data := fmt.Sprint(c.Data, c.GraphData)
			byData[data] = append(byData[data], c)
		}
	}
	t.Logf("%d cases: %d answered, %d refused, %d skipped", len(cases), answered, refused, skipped)
	if answered < w3cFloor {
		t.Errorf("%d cases are answered, want at least %d", answered, w3cFloor)
	}

	for _, data := range slices.Sorted(maps.Keys(byData)) {
		group := byData[data]
		t.Run("data of "+group[0].id, func(t *testing.T) {
			overlay := startW3COverlay(t, 3)
			for _, path := range group[0].Data {
				loadW3CFile(t, overlay.Peer(0), path, "")
			}
			for _, path := range group[0].GraphData {
				loadW3CFile(t, overlay.Peer(0), path, w3c.FileIRI(path))
			}
			for _, c := range group {
				t.Run(filepath.Base(c.id), func(t *testing.T) { c.check(t, overlay) })
			}
		})
	}
}

func readW3CCases(t *testing.T) (cases []w3cCase) {
	t.Helper()
	const evaluation = "QueryEvaluationTest"
	for _, suite := range []string{"sparql10", "sparql11"} {
		paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "w3c", "sparql", suite), "*", "manifest.ttl"))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no manifests in %s (error: %v)", suite, err)
		}
		for _, path := range paths {
			if !strings.Contains(readW3CFile(t, path), evaluation) {
				continue // a manifest that only includes others cannot be read alone
			}
			manifest, err := w3c.ReadManifest(path)
			if err != nil {
				t.Fatal(err)
			}
			for _, test := range manifest.Tests {
				if strings.HasSuffix(test.Type, "#"+evaluation) {
					cases = append(cases, w3cCase{
						Test:  test,
						id:    suite + "/" + filepath.Base(filepath.Dir(path)) + "/" + test.IRI[strings.LastIndexAny(test.IRI, "#/")+1:],
						query: "BASE <" + w3c.FileIRI(test.Action) + "> " + readW3CFile(t, test.Action),
					})
				}
			}
		}
	}
	return cases
}

func readW3CFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// startW3COverlay has shards so small that even these data lie on several peers.
func startW3COverlay(t *testing.T, peers int) *simulate.Overlay {
	t.Helper()
	overlay, err := simulate.Start(t.Context(), simulate.Config{Peers: peers, Replicas: 1, ShardSize: 8, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return overlay
}

func loadW3CFile(t *testing.T, peer *node.Node, path, graph string) {
	t.Helper()
	options := node.LoadOptions{Name: path, Base: w3c.FileIRI(path), Graph: graph}
	if _, err := peer.Load(t.Context(), strings.NewReader(readW3CFile(t, path)), options); err != nil {
		t.Fatal(err)
	}
}

func (c w3cCase) check(t *testing.T, overlay *simulate.Overlay) {
	want, err := w3c.ReadAnswer(c.Result)
	if err != nil {
		t.Fatal(err)
	}
	parsed, err := sparql.ParseQuery(c.query, "")
	if err != nil {
		t.Fatal(err)
	}
	for i, routing := range []node.Routing{node.Auto, node.Parallel, node.Sequential} {
		q, err := overlay.Peer(i).Query(c.query, node.QueryOptions{Routing: routing})
		if err != nil {
			t.Fatal(err)
		}
		got := results.Answer{IsAsk: q.IsAsk(), Variables: q.Variables()}
		for row, err := range q.Rows(t.Context()) {
			if err != nil {
				t.Fatalf("peer %d, routing %s: %v", i, routing, err)
			}
			got.Rows = append(got.Rows, row)
		}
		if !w3c.SameAnswer(got, want, w3cRanks(parsed, want)) {
			t.Fatalf("peer %d, routing %s:\n%s\ngot  %v\nwant %v", i, routing, c.query, got, want)
		}
	}
}

// w3cRanks numbers the expected rows so that neighbours share a number where
// ORDER BY leaves their order open: their keys are the same terms, or blank.
// A key that is not a column cannot be seen, and is taken to differ.
func w3cRanks(query *sparql.Query, want results.Answer) []int {
	ranks := make([]int, len(want.Rows))
	for i := 1; i < len(ranks); i++ {
		ranks[i] = ranks[i-1]
		for _, key := range query.OrderBy {
			column := slices.Index(want.Variables, key.Expr.Name)
			if key.Expr.Kind != sparql.ExprVar || column < 0 {
				ranks[i] = i
				break
			}
			a, b := want.Rows[i-1][column], want.Rows[i][column]
			if a != b && (a.Kind() != triples.KindBlank || b.Kind() != triples.KindBlank) {
				ranks[i] = i
			}
		}
	}
	return ranks
}
