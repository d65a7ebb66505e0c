package simulate_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const items, shelves = 6000, 5

// startWithItems loads items that each have a price, a shelf, a parent and a code; every tenth is on loan.
func startWithItems(tt *testing.T, config simulate.Config) *trial {
	t := start(tt, config)
	// Names in sequence would take next to nothing on the wire.
	name := func(i int) triples.Term { return iri("item", uint32(i)*2654435761) }
	var quads []triples.Quad
	for i := range items {
		item := name(i)
		quads = append(quads, triple(item, "price", integer(i)), triple(item, "shelf", iri("shelf", i%shelves)),
			triple(item, "parent", name(i/20)), triple(item, "code", triples.String(item.Value())))
		if i%10 == 0 {
			quads = append(quads, triple(iri("loan", i), "of", item), triple(iri("loan", i), "note", triples.String(item.Value())))
		}
	}
	t.fill(quads)
	return t
}

func TestWorkGoesToTheData(tt *testing.T) {
	t := startWithItems(tt, simulate.Config{Peers: 6, Replicas: 1, ShardSize: 2000})
	analyze := func(tt *testing.T, text string, rows int) *node.Explanation {
		tt.Helper()
		e := t.analyze("PREFIX : <urn:> "+text, node.Auto)
		if e.Rows != rows {
			tt.Errorf("%s: %d rows, want %d", text, e.Rows, rows)
		}
		return e
	}

	t.Run("holders reduce their rows", func(tt *testing.T) {
		all := analyze(tt, "SELECT * { ?i :price ?p }", items)
		for text, rows := range map[string]int{
			"SELECT (SUM(?p) AS ?sum) (MAX(?p) AS ?max) { ?i :price ?p }":           1,
			"SELECT ?s (AVG(?p) AS ?mean) { ?i :price ?p ; :shelf ?s } GROUP BY ?s": shelves,
			"SELECT (COUNT(DISTINCT ?s) AS ?n) { ?i :shelf ?s }":                    1,
			"SELECT DISTINCT ?s { ?i :shelf ?s }":                                   shelves,
			"SELECT * { ?i :price ?p } ORDER BY DESC(?p) LIMIT 3":                   3,
			"SELECT * { ?i :price ?p FILTER(STRENDS(STR(?p), '999')) }":             items / 1000,
		} {
			if e := analyze(tt, text, rows); e.Bytes > all.Bytes/10 {
				tt.Errorf("%s: %d bytes, and all prices take %d", text, e.Bytes, all.Bytes)
			}
		}
	})
	t.Run("bodies and frontiers travel in batches", func(tt *testing.T) {
		for text, rows := range map[string]int{
			"SELECT * { ?i :price ?p OPTIONAL { ?l :of ?i } }":          items,
			"SELECT * { ?i :price ?p MINUS { ?l :of ?i } }":             items - items/10,
			"SELECT * { ?i :price ?p FILTER EXISTS { ?l :of ?i } }":     items / 10,
			"SELECT * { ?i :price ?p FILTER NOT EXISTS { ?l :of ?i } }": items - items/10,
			"SELECT * { ?i :parent+ :item0 }":                           items,
		} {
			if e := analyze(tt, text, rows); e.Messages > items/50 {
				tt.Errorf("%s: %d messages", text, e.Messages)
			}
		}
	})
	t.Run("a filter that equates two variables joins them by hash", func(tt *testing.T) {
		e := analyze(tt, "SELECT * { ?i :code ?a . ?l :note ?b FILTER(?a = ?b) }", items/10)
		if !chose(e, "hash join") {
			tt.Errorf("got %+v and %+v", e.Plan[0].Choices, e.Plan[1].Choices)
		}
	})
	t.Run("the traffic of the steps, and that of the graph, add up to the whole", func(tt *testing.T) {
		e := analyze(tt, "SELECT * { ?l :of ?i . ?i :parent ?up . ?up :price ?p OPTIONAL { ?other :of ?up } }", items/10)
		steps, edges := e.Statistics, e.Statistics
		for _, step := range e.Plan {
			steps.Messages, steps.Bytes = steps.Messages+step.Messages, steps.Bytes+step.Bytes
		}
		for _, edge := range e.Graph {
			edges.Messages, edges.Bytes = edges.Messages+edge.Messages, edges.Bytes+edge.Bytes
		}
		if e.Messages == 0 || steps != e.Traffic || edges != e.Traffic {
			tt.Errorf("the whole is %+v, the steps have %+v, and the edges %+v", e.Traffic, steps, edges)
		}
	})
}

func TestACountReadsOnlyTheBlocksAtTheEndsOfItsRuns(tt *testing.T) {
	t := startWithItems(tt, simulate.Config{Peers: 2, Replicas: 1})
	for _, text := range []string{"SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "SELECT ?p (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p"} {
		t.check(t.Peer(0), text)
		if read := t.analyze(text, node.Auto).Plan[1].Entries; read > len(t.data.Quads)/5 {
			t.Errorf("%s: %d of %d entries were read", text, read, len(t.data.Quads))
		}
	}
}
