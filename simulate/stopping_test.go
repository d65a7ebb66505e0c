package simulate_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

// awaitBusy waits until the number of peers that work on a plan passes a test.
func (t *trial) awaitBusy(test func(peers int) bool) {
	t.Helper()
	for {
		busy := slices.DeleteFunc(t.Running(), func(peer *node.Node) bool {
			status, err := peer.Status()
			t.must(err)
			return status.Plans == 0
		})
		if test(len(busy)) {
			return
		}
		select {
		case <-t.ctx.Done():
			t.Fatalf("%d peers are at work", len(busy))
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Some 10^13 rows: only being stopped ends these.
const (
	endless = "?a <urn:number> ?v . ?b <urn:number> ?w . ?c <urn:number> ?x . ?d <urn:number> ?y . ?e <urn:number> ?z"
	silent  = endless + " FILTER(?v + ?w + ?x + ?y + ?z < 0)"
)

func isIdle(peers int) bool { return peers == 0 }

func TestTheEndOfAQueryStopsTheWorkOnEveryPeer(tt *testing.T) {
	t := startWithBooks(tt, 600, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 64})

	for _, routing := range allRoutings {
		options := node.QueryOptions{Routing: routing}
		for text, want := range map[string]int{
			"SELECT * { " + endless + " } LIMIT 3":                                                                  3,
			"ASK { " + endless + " }":                                                                               1,
			"SELECT * { FILTER EXISTS { " + endless + " } }":                                                        1,
			"SELECT * { { SELECT * { " + endless + " } LIMIT 2 } }":                                                 2,
			"SELECT * { OPTIONAL { " + endless + " } } LIMIT 1":                                                     1,
			"SELECT * { { SELECT * { ?s <urn:none> ?o } LIMIT 1 } { SELECT (COUNT(*) AS ?n) { " + silent + " } } }": 0,
			"SELECT DISTINCT ?v { " + endless + " } OFFSET 1 LIMIT 0":                                               0,
		} {
			if rows, _, err := ask(t.ctx, t.Peer(0), text, options); err != nil || len(rows) != want {
				t.Errorf("%s, %s: %d rows, and the error %v", text, routing, len(rows), err)
			}
			t.awaitBusy(isIdle)
			if e := t.analyzeOnce(t.Peer(0), text, options); e.Rows != want {
				t.Errorf("%s, %s, analyzed: %d rows", text, routing, e.Rows)
			}
			t.awaitBusy(isIdle)
		}

		query, err := t.Peer(0).Query("SELECT * { "+endless+" }", options)
		t.must(err)
		for _, err := range query.Rows(t.ctx) {
			t.must(err)
			break
		}
		t.awaitBusy(isIdle)

		for _, where := range []string{silent, "?s <urn:sequel> <urn:book1> OPTIONAL { " + silent + " }", "{ SELECT (COUNT(*) AS ?n) { " + silent + " } }"} {
			ctx, cancel := context.WithCancel(t.ctx)
			ended := make(chan error)
			go func() {
				_, _, err := ask(ctx, t.Peer(0), "SELECT * { "+where+" }", options)
				ended <- err
			}()
			t.awaitBusy(func(peers int) bool { return peers > 0 })
			if cancel(); !errors.Is(<-ended, context.Canceled) {
				t.Errorf("%s, %s: it did not end as cancelled", where, routing)
			}
			t.awaitBusy(isIdle)
		}
	}
}

func TestAnAnalysisHaltsCopiesThatFindNothingAndKeepsTheirCounts(tt *testing.T) {
	const books = 600
	t := startWithBooks(tt, books, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 64})
	counted := false
	// The book's holder often answers before the second arm has left, so this goes on until one has been halted.
	for book := 0; book < 8 || !counted && book < books; book++ {
		e := t.analyzeOnce(t.Peer(0), fmt.Sprintf("ASK { { <urn:book%d> <urn:blurb> ?text } UNION { %s } }", book, silent), node.QueryOptions{Routing: node.Parallel})
		if t.awaitBusy(isIdle); e.Rows != 1 {
			t.Errorf("got %d rows", e.Rows)
		}
		counted = counted || e.Peers > 2
	}
	if !counted {
		t.Error("no halted peer has returned its counts")
	}
}
