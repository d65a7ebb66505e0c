package simulate_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

const trapData = `INSERT DATA {
	:a :p :b . :b :p :c . :c :p :a . :c :q :d . :a :n 1 . :b :n 2 , 3 .
	GRAPH :g { :a :p :b . :g :p :a . :a :n 1 , 2 }
	GRAPH :h { :a :p :b . :b :q :g } }`

// traps are queries of kinds that random ones seldom hit, with their numbers of rows.
var traps = map[string]int{
	// A path of length zero matches a constant, but a variable only on nodes of the graph.
	"SELECT * { :absent :p* ?x }":                                    1,
	"SELECT * { :absent :p?/:q? ?x }":                                0,
	"SELECT * { :absent :p?/:q? :absent }":                           1,
	"SELECT * { :absent (:p?/:q?)+ :absent }":                        0,
	"SELECT * { :absent (:p*)+ ?x }":                                 1,
	"SELECT * { VALUES ?x { :absent :d } ?x :p* ?y }":                1,
	"SELECT * { VALUES ?x { :absent } FILTER EXISTS { ?x :p* ?y } }": 1,
	"SELECT * { GRAPH ?g { :absent :p* ?x } }":                       2,
	"SELECT * { GRAPH :absent { :a :p* ?x } }":                       0,
	"SELECT * FROM NAMED :absent { GRAPH ?g { :a :p* ?x } }":         1,

	// GRAPH evaluates its group once for each graph, and only then binds its variable.
	"SELECT * { GRAPH ?g { SELECT (COUNT(*) AS ?n) { ?s :n ?o } } }":       2,
	"SELECT * { GRAPH ?g { SELECT ?o { ?s ?p ?o } ORDER BY ?o LIMIT 1 } }": 2,
	"SELECT * { GRAPH ?g { ?s :p ?o MINUS { ?x :p ?y } } }":                3,
	"SELECT * { GRAPH ?g { ?s :p :b OPTIONAL { ?g :p ?s } } }":             2,
	"SELECT * { GRAPH ?g { ?s :p :b OPTIONAL { ?s :p ?g } } }":             0,
	"SELECT * { GRAPH ?g { FILTER NOT EXISTS { ?g :q ?o } } }":             1,

	// A group does not see what is bound around it.
	"SELECT * { ?x :n 1 OPTIONAL { ?y :q ?z OPTIONAL { ?x :p ?y } } FILTER(BOUND(?y)) }": 0,
	"SELECT * { ?x :n ?n OPTIONAL { { ?x :p ?y FILTER(?n = 1) } } FILTER(BOUND(?y)) }":   0,
	"SELECT * { ?x :n 1 { ?y :q ?z MINUS { ?x :q ?z } } }":                               0,

	// EXISTS does, except for what a subquery hides.
	"SELECT * { ?x :n ?n FILTER EXISTS { { FILTER(?n = 1) } } }":                               1,
	"SELECT * { ?x :n ?n FILTER EXISTS { SELECT ?y { ?x :q ?y } } }":                           3,
	"SELECT * { ?x :n ?n FILTER EXISTS { SELECT ?x { ?x :p ?y } ORDER BY DESC(?x) LIMIT 1 } }": 3,
	"SELECT * { ?x :n ?n FILTER EXISTS { BIND(2 AS ?n) } }":                                    1,
	"SELECT * { ?x :n ?n FILTER EXISTS { ?y :q ?z MINUS { ?x :p ?w } } }":                      3,
	"SELECT * { ?x :n ?n FILTER EXISTS { VALUES ?x { UNDEF } MINUS { ?x :p ?w } } }":           0,
	"SELECT * { ?x :n ?n FILTER EXISTS { SELECT (COUNT(*) AS ?n) { ?y :p ?n } } }":             1,
	"SELECT * { ?x :n ?n FILTER EXISTS { SELECT ?n { } GROUP BY ?n HAVING (SUM(?n) = 2) } }":   1,

	// HAVING filters even where nothing is grouped.
	"SELECT * { ?x :n ?n } HAVING (?n > 1)": 2,
}

func TestTrapsForAnEngineThatPushesBindings(tt *testing.T) {
	const prologue = "PREFIX : <urn:> "
	t := start(tt, simulate.Config{Peers: 3, Replicas: 1, ShardSize: 8})
	t.must(t.judgeUpdate(oracle.Request{Text: prologue + trapData}, node.Auto))
	for text, rows := range traps {
		query := oracle.Request{Text: prologue + text}
		want, err := t.data.Answer(query)
		t.must(err)
		if want.Len() != rows {
			t.Errorf("%s: the oracle has %d rows, want %d", text, want.Len(), rows)
		}
		if err := t.judgeQuery(t.anyPeer(), query); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
}
