package node_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// The oracle cannot judge these, since it would draw other values.
func TestNewValuesAreDrawnOnceForEachSolutionOfTheirGroup(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate("INSERT DATA { :a :p 1, 2, 3; :q :z . :b :p 4, 5; :q :z . :c :p 6 . GRAPH :g { :a :p 1 } GRAPH :h { :a :p 1 } }")
	for where, want := range map[string]string{
		"?s :p ?o BIND(BNODE() AS ?v)":                              "6",
		"?s :p ?o BIND(BNODE('same') AS ?v)":                        "6",
		"?s :p ?o BIND(NOW() AS ?v)":                                "1",
		"?s :p ?o { BIND(UUID() AS ?v) }":                           "1",
		"{ BIND(RAND() AS ?v) } ?s :p ?o":                           "1",
		"?s :p ?o { ?s :q ?z BIND(STRUUID() AS ?v) }":               "2",
		"?s :p ?o OPTIONAL { BIND(BNODE() AS ?v) }":                 "1",
		"?s :p ?o { SELECT (UUID() AS ?v) {} }":                     "1",
		"?s :p ?o { BIND(UUID() AS ?v) } UNION { BIND(1 AS ?v) }":   "2",
		"?s :p ?o { SELECT ?v { ?v :p ?any } LIMIT 1 }":             "1",
		"?s :p ?o GRAPH ?g { BIND(UUID() AS ?v) }":                  "2",
		"?s :p ?o BIND(BNODE('x') AS ?v) BIND(BNODE('x') AS ?same)": "6",
	} {
		b.want("SELECT (COUNT(DISTINCT ?v) AS ?n) { "+where+" FILTER(!BOUND(?same) || ?same = ?v) }", want)
	}
}

func TestARegexThatCannotBeSupportedFailsTheQuery(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate(`INSERT DATA { :a :p "(a)\\1" . :b :p "a" . :c :p "(" }`)
	if _, err := b.Peer(0).Query(`ASK { ?s ?p ?o FILTER(REGEX(?o, "(a)\\1")) }`, node.QueryOptions{}); !errors.Is(err, node.ErrUnsupported) {
		t.Errorf("written in the query: %v", err)
	}
	for _, peer := range b.Running() {
		q := must(peer.Query(prologue+`SELECT * { ?s :p ?pattern OPTIONAL { ?s :p ?o FILTER(REGEX("aa", ?o)) } }`, node.QueryOptions{}))
		if _, err := b.answer(q); !errors.Is(err, node.ErrUnsupported) {
			t.Errorf("found in the data: %v", err)
		}
	}
}

func TestEveryOperatorTravelsInBatches(t *testing.T) {
	const children, levels = 12, 3
	b := startBench(t, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 256})
	var tree strings.Builder
	nodes := 1
	for parent, level := 0, 0; level < levels; level++ {
		for end := nodes; parent < end; parent++ {
			for range children {
				fmt.Fprintf(&tree, "<urn:%d> <urn:parent> <urn:%d> ; <urn:text> %q .\n", nodes, parent, strings.Repeat(fmt.Sprint(nodes), 300))
				nodes++
			}
		}
	}
	must(b.Peer(0).Load(t.Context(), strings.NewReader(tree.String()), node.LoadOptions{}))
	must(b.Settle(t.Context()))

	const leaves = children * children * children
	for where, rows := range map[string]int{
		"?n :parent ?p OPTIONAL { ?n :text ?t FILTER(?t = 'none') }": nodes - 1,
		"?n :parent ?p MINUS { ?child :parent ?n }":                  leaves,
		"?n :parent ?p FILTER NOT EXISTS { ?child :parent ?n }":      leaves,
		"?n :parent+ :0": nodes - 1,
		"?n :parent ?p { ?n :text ?t } UNION { ?p :text ?t }":         2*(nodes-1) - children,
		"SELECT ?n (COUNT(?t) AS ?c) { ?n :text ?t } GROUP BY ?n":     nodes - 1,
		"?n :parent ?p FILTER EXISTS { ?n :text ?t FILTER(?t != 1) }": nodes - 1,
	} {
		q := must(b.Peer(1).Query(prologue+"SELECT ?n { "+where+" }", node.QueryOptions{Routing: node.Parallel}))
		e := must(q.Analyze(t.Context(), func([]triples.Term) {}))
		if e.Rows != rows || e.Peers < 3 || e.Messages > int64(nodes/10) || e.Bytes > int64(tree.Len()/5) {
			t.Errorf("%s: want %d rows in few messages and without the %d bytes of text, got %+v", where, rows, tree.Len(), e.Analysis)
		}
	}
}

func TestANamedGraphIsFoundWithoutReadingTheOthers(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 2, Replicas: 1})
	var quads strings.Builder
	for i := range 3000 {
		fmt.Fprintf(&quads, "<urn:%d> <urn:p> <urn:o> %s .\n", i, []string{"", "<urn:g>", "<urn:h>"}[i%3])
	}
	quads.WriteString("<urn:s> <urn:p> <urn:o> <urn:small> .")
	must(b.Peer(0).Load(t.Context(), strings.NewReader(quads.String()), node.LoadOptions{}))
	for where, want := range map[string]int{"GRAPH ?g {}": 3, "GRAPH :g {}": 1, "GRAPH :small { ?s ?p ?o }": 1} {
		e := must(must(b.Peer(1).Query(prologue+"SELECT * { "+where+" }", node.QueryOptions{})).Analyze(t.Context(), func([]triples.Term) {}))
		read := 0
		for _, step := range e.Plan {
			read += step.Entries
		}
		if e.Rows != want || read != want {
			t.Errorf("%s: %d rows from %d entries, want %d of each", where, e.Rows, read, want)
		}
	}
}

func TestAPeerLostUnderNestedOperatorsChangesNoAnswer(t *testing.T) {
	const size = 150
	b := startBench(t, simulate.Config{Peers: 4, Replicas: 2, ShardSize: 32})
	var ring strings.Builder
	for i := range size {
		fmt.Fprintf(&ring, "<urn:%d> <urn:next> <urn:%d> .\n", i, (i+1)%size)
	}
	must(b.Peer(0).Load(t.Context(), strings.NewReader(ring.String()), node.LoadOptions{}))
	must(b.Settle(t.Context()))
	const pairs = prologue + `SELECT ?a ?d ?n {
		?a :next ?b . ?c :next ?x OPTIONAL { ?c :next ?d FILTER NOT EXISTS { ?d :next ?d } }
		{ SELECT (COUNT(*) AS ?n) { :0 :next+ ?any } } }`
	for lost := 1; lost < 4; lost++ {
		seen := map[[3]triples.Term]int{}
		for row, err := range must(b.Peer(0).Query(pairs, node.QueryOptions{})).Rows(t.Context()) {
			if err == nil && len(seen) == 0 {
				err = b.Stop(lost)
			}
			if err != nil || row[1].IsZero() || row[2].Value() != fmt.Sprint(size) || seen[[3]triples.Term(row)] > 0 {
				t.Fatalf("without peer %d: row %v, error %v", lost, row, err)
			}
			seen[[3]triples.Term(row)]++
		}
		if err := b.Restart(t.Context(), lost); err != nil || len(seen) != size*size {
			t.Fatalf("without peer %d: %d rows, error %v", lost, len(seen), err)
		}
	}
}

func TestClausesSeeWhatTheStandardSays(t *testing.T) {
	b := startBench(t, spread)
	b.want("SELECT (?v + 1 AS ?w) { OPTIONAL { ?v :p ?o } } GROUP BY ?o VALUES ?v { 1 }", "2")
	b.want("SELECT ?v { VALUES ?v { 1 2 } } HAVING(?v > 1)", "2")
	b.want("SELECT ?v { VALUES ?v { 1 2 } FILTER EXISTS { SELECT ?v {} GROUP BY ?v HAVING(SUM(?v) = 2) } }", "2")
}

func TestAValueBeyondTheLimitFailsTheQuery(t *testing.T) {
	b := startBench(t, spread)
	b.mustUpdate("INSERT DATA { :a :p " + strings.Repeat("9", 60_000) + " }")
	for _, peer := range b.Running() {
		if _, err := b.answer(must(peer.Query(prologue+"SELECT (?n * ?n AS ?square) { :a :p ?n }", node.QueryOptions{}))); !errors.Is(err, node.ErrTooLarge) {
			t.Errorf("got %v", err)
		}
	}
}

// Peers choose their joins by the latencies that they measure, so those are fixed here, in virtual time.
func TestALongPathCostsAFewMessagesForEachLink(t *testing.T) { inBubble(t, countMessagesOfALongPath) }

func countMessagesOfALongPath(t *testing.T) {
	const size, links = 8, 24
	config := spread
	config.Latency = 10 * time.Millisecond
	b := startBench(t, config)
	var clique strings.Builder
	for i := range size * size {
		fmt.Fprintf(&clique, ":n%d :k :n%d . ", i/size, i%size)
	}
	b.mustUpdate("INSERT DATA { " + clique.String() + "}")
	must(b.Settle(t.Context()))
	path := strings.Repeat(":k/", links-1) + ":k"
	for _, text := range []string{"SELECT DISTINCT ?x { :n0 " + path + " ?x }", "SELECT ?x { :n0 (" + path + ")+ ?x }"} {
		e := must(must(b.Peer(1).Query(prologue+text, node.QueryOptions{})).Analyze(t.Context(), func([]triples.Term) {}))
		if e.Rows != size || e.Messages > 20*links {
			t.Errorf("%s: %+v", text, e.Analysis)
		}
	}
}

func TestADistinctAggregateLeavesTheOrderOfAConcatenationAlone(t *testing.T) {
	startBench(t, simulate.Config{Peers: 1}).want(`SELECT (GROUP_CONCAT(?x) AS ?all) (COUNT(DISTINCT ?y) AS ?n)
		{ SELECT * { VALUES (?x ?y) { (3 "a") (2 "b") (1 "a") (4 "b") } } ORDER BY ?x }`, "1 2 3 4 2")
}
