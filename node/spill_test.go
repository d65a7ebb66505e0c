package node_test

import (
	"flag"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

var spillRounds = flag.Uint64("spill-rounds", 1, "sets of random data, with 100 queries each, for peers that spill")

// With one byte, every sort, group, DISTINCT and table spills at each row. With more, they spill midway.
var spilling = []node.Config{{ShardSize: 16, SortMemory: 1}, {SortMemory: 2 << 10}, {}}

func TestSpilledAnswersAreTheOracles(t *testing.T) {
	peers := openLimited(t, 0, spilling...)
	for round := range *spillRounds {
		random, data := oracle.NewRandom(round, 1), new(oracle.Dataset)
		var document strings.Builder
		for _, quad := range random.DenseQuads(60) {
			fmt.Fprintln(&document, quad)
		}
		if err := peers[0].Drop(t.Context(), node.Selection{}); err != nil {
			t.Fatal(err)
		}
		must(peers[0].Load(t.Context(), strings.NewReader(document.String()), node.LoadOptions{Format: "nquads"}))
		for quad, err := range must(peers[2].Export(node.Selection{})).Quads(t.Context()) {
			data.Insert(must(quad, err)) // with the overlay's blank nodes
		}
		slices.SortFunc(data.Quads, func(a, b triples.Quad) int { return strings.Compare(a.String(), b.String()) })

		for range 100 {
			request := random.Query(data)
			want := must(data.Answer(request))
			options := node.QueryOptions{DefaultGraphs: request.DefaultGraphs, NamedGraphs: request.NamedGraphs, UnionDefaultGraph: request.UnionDefaultGraph}
			for i, peer := range peers[:2] {
				rows, err := peer.rows(request.Text, options)
				if err == nil {
					err = want.Check(rows)
				}
				if err != nil {
					t.Fatalf("round %d, peer %d: %s\n%v", round, i, request.Text, err)
				}
			}
		}
	}
}

// The oracle allows any order among ties, and in GROUP_CONCAT. Spilling must not change even those.
func TestEachOperatorSpillsAndKeepsItsAnswer(t *testing.T) {
	peers := openLimited(t, 0, spilling...)
	peers[0].loadChain(600)
	const rests = "{ ?s :value ?v BIND(?v - 37 * FLOOR(?v / 37) AS ?rest) }"
	for text, isOrdered := range map[string]bool{
		"SELECT ?s " + rests + " ORDER BY DESC(?rest)":                                                                      true,
		"SELECT ?s " + rests + " ORDER BY ?rest LIMIT 300 OFFSET 7":                                                         true,
		"SELECT DISTINCT ?rest " + rests + " ORDER BY DESC(?v)":                                                             true,
		"SELECT DISTINCT ?rest " + rests:                                                                                    false,
		"CONSTRUCT { ?rest a ?s . :all :have ?rest } " + rests:                                                              false,
		"SELECT ?rest (COUNT(*) AS ?n) (AVG(?v) AS ?m) (MAX(?s) AS ?x)" + rests + " GROUP BY ?rest":                         false,
		"SELECT (COUNT(DISTINCT ?rest) AS ?n) (SUM(DISTINCT ?v) AS ?m) (COUNT(DISTINCT *) AS ?k)" + rests:                   true,
		"SELECT ?rest (GROUP_CONCAT(?v) AS ?all) " + rests + " GROUP BY ?rest":                                              false,
		"SELECT (GROUP_CONCAT(DISTINCT ?rest) AS ?a) (GROUP_CONCAT(?v) AS ?b) { SELECT * " + rests + " ORDER BY DESC(?v) }": true,
		"SELECT * { ?r :next ?s OPTIONAL { ?r :value ?rest } { SELECT DISTINCT ?s " + rests + " } }":                        false,
	} {
		var answers [][]string
		for i, peer := range peers {
			var lines []string
			hasSpilled := false
			for row, err := range must(peer.Query(prologue+text, node.QueryOptions{})).Rows(t.Context()) {
				lines = append(lines, fmt.Sprint(must(row, err)))
				hasSpilled = hasSpilled || len(must(filepath.Glob(filepath.Join(peer.dir, "spill", "*")))) > 0
			}
			if hasSpilled != (spilling[i].SortMemory > 0) {
				t.Errorf("%s: on peer %d, spilled is %t", text, i, hasSpilled)
			}
			if !isOrdered {
				slices.Sort(lines)
			}
			if answers = append(answers, lines); !slices.Equal(lines, answers[0]) {
				t.Errorf("%s: peer %d has\n%.300s\nand the first\n%.300s", text, i, fmt.Sprint(lines), fmt.Sprint(answers[0]))
			}
		}
	}
}

func TestScratchSpaceHasALimit(t *testing.T) {
	peer := openLimited(t, 0, node.Config{SortMemory: 1 << 10, SpillSpace: 32 << 10})[0]
	peer.loadChain(100)
	peer.wantRefusal("SELECT * { ?s :value ?v . ?t :value ?w } ORDER BY ?v", node.ErrTooLarge, "limit of 32 KiB of disk")
}

func TestALostPeerChangesNoSpilledAnswer(t *testing.T) {
	const length = 200
	peers := openLimited(t, 0, node.Config{Replicas: 2, ShardSize: 16, SortMemory: 64 << 10}, node.Config{}, node.Config{})
	peers[0].loadChain(length)
	settle(peers)
	seen := map[[2]triples.Term]bool{}
	for row, err := range must(peers[0].Query(prologue+"SELECT DISTINCT ?a ?b { ?a ?p ?o . ?b :value ?v }", node.QueryOptions{})).Rows(t.Context()) {
		if err == nil && len(seen) == 0 {
			err = peers[1].Close()
		}
		if err != nil || seen[[2]triples.Term(row)] {
			t.Fatalf("after %d rows: %v, error %v", len(seen), row, err)
		}
		seen[[2]triples.Term(row)] = true
	}
	if len(seen) != length*length {
		t.Errorf("got %d rows", len(seen))
	}
}

func TestABranchThatOutgrowsItsMemoryIsJoinedAnotherWay(t *testing.T) {
	const length = 3000
	const text = prologue + "SELECT ?a ?b { ?a :value ?x ; :next ?d . ?b :next ?c . ?c :value ?y FILTER(?x = ?y) }"
	for sortMemory, wantMet := range map[int64]int64{0: length - 1, 32 << 10: 0} {
		peer := openLimited(t, 0, node.Config{SortMemory: sortMemory})[0]
		peer.loadChain(length)
		rows, met := 0, int64(-1)
		for _, step := range must(must(peer.Query(text, node.QueryOptions{})).Analyze(t.Context(), func([]triples.Term) { rows++ })).Plan {
			for _, choice := range step.Choices {
				if choice.Join == "hash join" && choice.Patterns == 4 {
					met = choice.Rows
				}
			}
		}
		if rows != length-1 || met != wantMet {
			t.Errorf("with %d bytes: %d rows, %d of them from the meeting of two branches", sortMemory, rows, met)
		}
	}
}
