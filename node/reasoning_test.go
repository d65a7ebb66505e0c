package node_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	mappingPrefixes = `PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>
		PREFIX owl: <http://www.w3.org/2002/07/owl#> `
	withMappings = prologue + mappingPrefixes
)

var reasoned = node.QueryOptions{Reasoning: node.RDFSAndSameAs}

func TestRulesApplyToTheirOwnVocabulary(t *testing.T) {
	b := startBench(t, spread)
	for _, c := range []struct{ data, where, want string }{
		{":isA rdfs:subPropertyOf rdf:type . :tom :isA :Cat . :Cat rdfs:subClassOf :Pet", "?x a :Pet", ":tom"},
		{":kindOf rdfs:subPropertyOf rdfs:subClassOf . :tom a :Cat . :Cat :kindOf :Pet", ":tom a ?x", ":Cat, :Pet"},
		{":under rdfs:subPropertyOf rdfs:subPropertyOf . :below :under :under . :p :below :q . :a :p :b", ":a :q ?x", ":b"},
		{":is rdfs:subPropertyOf owl:sameAs . :a :is :b . :b :age 3", ":a :age ?x", "3"},
		{":is owl:sameAs owl:sameAs . :p :is :q . :a :p :b", ":a ?x :b", ":p, :q"},
		{":Cat owl:sameAs :Katze . :Katze rdfs:subClassOf :Pet . :tom a :Cat", "?x a :Pet", ":tom"},
		{":p rdfs:subPropertyOf [ rdfs:domain :C ] . :a :p :b", ":a ?x []", ":p, <http://www.w3.org/1999/02/22-rdf-syntax-ns#type"},
		{`:p rdfs:range :C . :a :p :b, "text"`, "?x a :C", ":b"},
		{`:a owl:sameAs "text" . :b owl:sameAs "text" . :b :age 3`, "?x :age 3", ":b"},
		{"rdf:type rdfs:range :Class . :p rdfs:domain :C . :a :p :b", "?x a :Class", ":C, :Class"},
		{"rdf:type rdfs:subPropertyOf rdfs:subClassOf . :p rdfs:domain :C . :A :p :b . :x a :A", ":x a ?x", ":A, :C"},
		{"rdfs:subClassOf rdfs:subPropertyOf owl:sameAs . :A owl:equivalentClass :B . :A :age 3", "?x :age 3", ":A, :B"},
		{":A rdfs:subClassOf :B . :B rdfs:subClassOf :A . :x a :A, :B", "SELECT (COUNT(*) AS ?x) { ?s a ?c }", "2"},
	} {
		b.mustUpdate(mappingPrefixes + "DROP ALL; INSERT DATA { " + c.data + " }")
		if got, err := b.answer(must(b.Peer(1).Query(withMappings+"SELECT ?x { "+c.where+" }", reasoned))); got != c.want || err != nil {
			t.Errorf("%s over %s\ngot  %s, error %v\nwant %s", c.where, c.data, got, err, c.want)
		}
	}
}

func TestEachRunOfAQueryReadsTheMappingsAnew(t *testing.T) {
	b := startBench(t, spread)
	q := must(b.Peer(1).Query(prologue+"SELECT * { ?x a :Pet }", reasoned))
	for _, c := range []struct{ update, want string }{
		{"INSERT DATA { :tom a :Cat }", ""},
		{"INSERT DATA { :Cat rdfs:subClassOf :Pet }", ":tom"},
		{"INSERT DATA { :thomas owl:sameAs :tom }", ":thomas, :tom"},
		{"DELETE DATA { :thomas owl:sameAs :tom }", ":tom"},
		{"DELETE DATA { :Cat rdfs:subClassOf :Pet }", ""},
	} {
		b.mustUpdate(mappingPrefixes + c.update)
		if got, err := b.answer(q); got != c.want || err != nil {
			t.Errorf("after %s: got %q, error %v, want %q", c.update, got, err, c.want)
		}
	}
}

func TestAnUpdateReasonsWithTheMappingsOfTheOperationsBeforeIt(t *testing.T) {
	b := startBench(t, spread)
	const update = `INSERT DATA { :tom a :Cat ; :age 3 . :Cat rdfs:subClassOf :Pet } ;
		DELETE { ?x a :Pet ; :age ?n } INSERT { ?x :fed true } WHERE { ?x a :Pet ; :age ?n }`
	if err := b.Peer(0).Update(t.Context(), withMappings+update, reasoned); err != nil {
		t.Fatal(err)
	}
	b.want("SELECT ?o { :tom ?p ?o }", ":Cat, true")
}

// loadLines loads Turtle in which each line has a number.
func (p limited) loadLines(count int, line string) {
	var document strings.Builder
	document.WriteString(withMappings)
	for i := range count {
		fmt.Fprintf(&document, line+"\n", i)
	}
	must(p.Load(p.t.Context(), strings.NewReader(document.String()), node.LoadOptions{Format: "trig"}))
}

func (p limited) wantEntailed(where string, want int) {
	p.t.Helper()
	if rows, err := p.rows(withMappings+"SELECT * { "+where+" }", reasoned); len(rows) != want || err != nil {
		p.t.Errorf("%s: %d rows and the error %v, want %d rows", where, len(rows), err, want)
	}
}

func (p limited) wantTooLargeToEntail(query string, words ...string) {
	p.t.Helper()
	_, err := p.rows(withMappings+query, reasoned)
	for _, word := range words {
		if !errors.Is(err, node.ErrTooLarge) || !strings.Contains(err.Error(), word) {
			p.t.Errorf("%s: got the error %v, want one with %q", query, err, word)
		}
	}
}

func TestAHugeGroupOfNamesFailsOnlyTheQueriesThatMeetIt(t *testing.T) {
	peers := openLimited(t, 0, node.Config{ShardSize: 256}, node.Config{}, node.Config{})
	peers[0].loadLines(999, ":name%d owl:sameAs :name . :name :age 3 . :ann :knows :name0 . :bob :age 4 ; owl:sameAs :robert .")
	peers[1].wantEntailed("?x :age 3", 1000)
	peers[1].wantEntailed(":name5 owl:sameAs ?x", 1000)

	peers[0].loadLines(1, ":name owl:sameAs :nameMore%d .")
	for _, where := range []string{"?x :age 3", ":name5 :age ?n", ":ann :knows ?x", "?x :age ?n"} {
		peers[1].wantTooLargeToEntail("SELECT * { "+where+" }", "<urn:name", "limit of 1000 names")
	}
	peers[1].wantEntailed("?x :age 4", 2)
}

func TestTheLinksWithinAGroupDoNotMultiplyItsPairs(t *testing.T) {
	const names = 200
	peer := openLimited(t, 0, node.Config{})[0]
	peer.loadLines(names-1, ":name%d owl:sameAs :name . :ann :name%[1]d :name%[1]d .")
	for _, where := range []string{"?a owl:sameAs ?b", ":ann ?p ?o"} {
		options := node.QueryOptions{Reasoning: node.SameAs}
		e := must(must(peer.Query(withMappings+"SELECT * { "+where+" }", options)).Analyze(t.Context(), func([]triples.Term) {}))
		for _, step := range e.Plan {
			if e.Rows != names*names || step.Rows > e.Rows {
				t.Fatalf("%s: step %d makes %d rows, for an answer of %d", where, step.Number, step.Rows, e.Rows)
			}
		}
	}
}

func TestEntailedTriplesComeOnceWhenTheySpill(t *testing.T) {
	for _, config := range spilling {
		peer := openLimited(t, 0, config)[0]
		peer.loadLines(150, ":p rdfs:subPropertyOf :q . :s%d :p 1, 2 ; :q 2, 3 ; a :C .")
		peer.wantEntailed("?s :q ?o", 3*150)
		peer.wantEntailed("?s a :C . ?s :q ?o", 3*150)
	}
}

func TestASchemaCountsAgainstTheMemoryOfItsQuery(t *testing.T) {
	peer := openLimited(t, 0, node.Config{QueryMemory: 1 << 20})[0]
	peer.loadLines(3000, ":C%d rdfs:subClassOf :C . :a :age 3 .")
	peer.wantTooLargeToEntail("SELECT * { ?x a :C }", "limit of 1.0 MiB for one query")
	peer.wantEntailed("?x :age ?n", 1) // needs no classes
}

func TestGRAPHRangesOverALimitedNumberOfSchemas(t *testing.T) {
	peer := openLimited(t, 0, node.Config{})[0]
	peer.loadLines(300, ":plain%d { :tom a :Pet }")
	peer.loadLines(256, ":g%d { :tom a :Cat . :Cat rdfs:subClassOf :Pet }")
	peer.wantEntailed("GRAPH ?g { ?x a :Pet }", 300+256)
	peer.loadLines(1, ":more%d { :Cat rdfs:subClassOf :Pet }")
	peer.wantTooLargeToEntail("SELECT * { GRAPH ?g { ?x a :Pet } }", "limit of 256 graphs", "FROM NAMED")
	if rows, err := peer.rows(withMappings+"SELECT * FROM NAMED :g7 { GRAPH ?g { ?x a :Pet } }", reasoned); len(rows) != 1 || err != nil {
		t.Errorf("with FROM NAMED: %d rows, and the error %v", len(rows), err)
	}
}

func TestReadingTheSchemaCountsAgainstTheTimeLimit(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		const latency = 100 * time.Millisecond
		peers := openLimited(t, latency, node.Config{ShardSize: 8}, node.Config{QueryTime: 20 * latency, Light: true})
		// Each mapping shows only once the one before it is read, and the query itself has one pattern.
		document := withMappings + ":under0 rdfs:subPropertyOf rdfs:subPropertyOf ."
		for i := range 20 {
			document += fmt.Sprintf(" :under%d :under%d :under%[2]d .", i+1, i)
		}
		must(peers[0].Load(t.Context(), strings.NewReader(document), node.LoadOptions{Format: "turtle"}))
		settle(peers)
		peers[1].wantRows("SELECT * { :a :p ?o }", 0)
		q := must(peers[1].Query(prologue+"SELECT * { :a :p ?o }", reasoned))
		_, explainErr := q.Explain(t.Context())
		_, analyzeErr := q.Analyze(t.Context(), func([]triples.Term) {})
		for _, err := range []error{explainErr, analyzeErr} {
			if !errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), "limit of 2s for one query") {
				t.Errorf("got the error %v", err)
			}
		}
	})
}
