package simulate_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const blurbSize = 2000

// startWithBooks loads books that each have a number, a long blurb and a sequel.
func startWithBooks(tt *testing.T, books int, config simulate.Config) *trial {
	tt.Helper()
	t := start(tt, config)
	book := func(i int) triples.Term { return iri("book", i%books) }
	var quads []triples.Quad
	for i := range books {
		blurb := fmt.Sprintf("%x", t.random.Perm(blurbSize))[:blurbSize]
		quads = append(quads, triple(book(i), "number", integer(i)), triple(book(i), "blurb", triples.String(blurb)), triple(book(i), "sequel", book(i+1)))
	}
	t.fill(quads)
	return t
}

func TestPlansTravelToTheData(tt *testing.T) {
	const books = 600
	t := startWithBooks(tt, books, simulate.Config{Peers: 12, Replicas: 1, ShardSize: 32})

	t.Run("a star runs on its subject's holder", func(tt *testing.T) {
		e := t.analyze("SELECT * { <urn:book7> <urn:number> ?n ; <urn:blurb> ?b ; <urn:sequel> ?s }", node.Parallel)
		if e.Rows != 1 || e.Messages > 2 || e.Peers > 2 {
			tt.Errorf("want one round trip at most, got %+v", e.Analysis)
		}
	})
	t.Run("a value range reads only its shards", func(tt *testing.T) {
		e := t.analyze("SELECT * { ?book <urn:number> ?n FILTER(?n >= 100 && ?n <= 109) }", node.Parallel)
		if step := e.Plan[0]; e.Rows != 10 || step.Entries != 10 || step.Shards > 2 {
			tt.Errorf("got %d rows from %+v", e.Rows, step.StepWork)
		}
	})
	t.Run("what a join and its filter use up never travels", func(tt *testing.T) {
		for _, routing := range bothRoutings {
			e := t.analyze(`SELECT ?book { ?book <urn:sequel> ?next . ?next <urn:blurb> ?blurb FILTER(CONTAINS(?blurb, "no such text")) }`, routing)
			if blurbs := stepOf(tt, e, "?next <urn:blurb> ?blurb"); blurbs.Entries != books || len(blurbs.Peers) < 6 {
				tt.Errorf("%s: the step of the blurbs did %+v", routing, blurbs.StepWork)
			}
			if e.Bytes > books*blurbSize/4 {
				tt.Errorf("%s: %d bytes travelled, and the blurbs have %d", routing, e.Bytes, books*blurbSize)
			}
		}
	})
	t.Run("parallel routing saves hops, and sequential routing ends early", func(tt *testing.T) {
		const scan = "SELECT * { ?book <urn:number> ?n }"
		if parallel, sequential := t.analyze(scan, node.Parallel), t.analyze(scan, node.Sequential); parallel.Hops != 2 || sequential.Hops < sequential.Peers {
			tt.Errorf("parallel: %+v\nsequential: %+v", parallel.Analysis, sequential.Analysis)
		}
		if e := t.analyze(scan+" LIMIT 1", node.Sequential); e.Rows != 1 || e.Peers > 2 {
			tt.Errorf("with a limit: %+v", e.Analysis)
		}
	})
}

func TestOnePeerSendsNoMessages(tt *testing.T) {
	t := startWithBooks(tt, 100, simulate.Config{Peers: 1, ShardSize: 32})
	for _, routing := range bothRoutings {
		e := t.analyze("SELECT * { ?a <urn:sequel> ?b . ?b <urn:sequel> ?c }", routing)
		if e.Rows != 100 || e.Messages != 0 || e.Bytes != 0 || e.Hops != 0 || e.Peers != 1 {
			t.Errorf("%s: %+v", routing, e.Analysis)
		}
	}
}

// Every pair of books: many batches, which all peers feed each other.
const pairs = "SELECT ?x ?y { ?a <urn:sequel> ?b . ?b <urn:number> ?x . ?c <urn:sequel> ?d . ?d <urn:number> ?y }"

func TestAnAnswerOfManyBatchesHasEachRowOnce(tt *testing.T) {
	const books = 400
	t := startWithBooks(tt, books, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 64})
	for _, routing := range bothRoutings {
		rows, _, err := ask(t.ctx, t.Peer(3), pairs, node.QueryOptions{Routing: routing})
		t.must(err)
		if len(rows) != books*books || distinctPairs(rows) != books*books {
			t.Errorf("%s: %d rows, %d of them distinct", routing, len(rows), distinctPairs(rows))
		}
	}
}

func distinctPairs(rows [][]triples.Term) int {
	seen := map[[2]triples.Term]bool{}
	for _, row := range rows {
		seen[[2]triples.Term(row)] = true
	}
	return len(seen)
}

// interrupted reads the pairs on the first peer, and calls interrupt at the first row.
func (t *trial) interrupted(ctx context.Context, routing node.Routing, interrupt func()) (rows [][]triples.Term, err error) {
	query, err := t.Peer(0).Query(pairs, node.QueryOptions{Routing: routing})
	t.must(err)
	for row, err := range query.Rows(ctx) {
		if err != nil {
			return rows, err
		}
		if rows = append(rows, row); len(rows) == 1 {
			interrupt()
		}
	}
	return rows, nil
}

func TestACancelledQueryEndsInItsError(tt *testing.T) {
	t := startWithBooks(tt, 600, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 64})
	for _, routing := range bothRoutings {
		ctx, cancel := context.WithCancel(t.ctx)
		if rows, err := t.interrupted(ctx, routing, cancel); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %d rows, and the error %v", routing, len(rows), err)
		}
		t.check(t.Peer(0), "SELECT * { ?book <urn:number> ?n }")
	}
}

func TestAPeerLostInMidQueryLosesAndDoublesNoRow(tt *testing.T) {
	const books = 400
	t := startWithBooks(tt, books, simulate.Config{Peers: 5, Replicas: 2, ShardSize: 64})
	for lost := 1; lost < t.config.Peers; lost++ {
		rows, err := t.interrupted(t.ctx, bothRoutings[lost%2], func() { t.must(t.Stop(lost)) })
		if err != nil || len(rows) != books*books || distinctPairs(rows) != books*books {
			t.Errorf("without peer %d: %d rows, %d of them distinct, and the error %v", lost, len(rows), distinctPairs(rows), err)
		}
		t.must(t.Restart(t.ctx, lost))
	}
}

func TestAJoinThatFansOutKeepsItsWorkBounded(tt *testing.T) {
	if testing.Short() {
		tt.Skip("makes millions of rows")
	}
	const nodes, edges = 1000, 20
	t := start(tt, simulate.Config{Peers: 16, Replicas: 1, ShardSize: 1000})
	quads := make([]triples.Quad, nodes*edges)
	for i := range quads {
		quads[i] = triples.Quad{Subject: triples.IRI(fmt.Sprint("urn:", i/edges)), Predicate: triples.IRI("urn:p"), Object: triples.IRI(fmt.Sprint("urn:", t.random.IntN(nodes)))}
	}
	t.must(load(t.ctx, t.Peer(0), quads))
	query, err := t.Peer(0).Query("SELECT ?a ?g { ?a <urn:p> ?b . ?b <urn:p> ?c . ?c <urn:p> ?d . ?d <urn:p> ?e . ?e <urn:p> ?f . ?f <urn:p> ?g }", node.QueryOptions{Routing: node.Parallel})
	t.must(err)

	// The answer has 64 billion rows. What is live after a collection is what is under way.
	rows := 0
	for _, err := range query.Rows(t.ctx) {
		t.must(err)
		if rows++; rows%100_000 == 0 {
			var memory runtime.MemStats
			runtime.GC()
			if runtime.ReadMemStats(&memory); memory.HeapAlloc > 1<<30 {
				t.Fatalf("after %d rows, %d MiB are in use", rows, memory.HeapAlloc>>20)
			}
		}
		if rows == 500_000 {
			break
		}
	}
}
