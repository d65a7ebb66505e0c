package simulate_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

func TestStatisticsAreFetchedOnceAndCorrectedByReplies(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 4, Replicas: 1, ShardSize: 500})
	add := func(from, to int) {
		var quads []triples.Quad
		for i := from; i < to; i++ {
			quads = append(quads, triple(iri("a", i), "p", iri("b", i)), triple(iri("b", i), "q", integer(i)))
		}
		t.fill(quads)
	}
	add(0, 30)
	analyze := func(rows int) *node.Explanation {
		// The asked peer is not the one that writes, so it has to be told.
		e := t.analyzeOnce(t.Peer(3), "SELECT * { ?a <urn:p> ?b . ?b <urn:q> ?c }", node.QueryOptions{})
		if e.Rows != rows {
			t.Fatalf("got %+v, want %d rows", e, rows)
		}
		return e
	}
	matches := func(e *node.Explanation) int { return max(*e.Plan[0].Estimate.Matches, *e.Plan[1].Estimate.Matches) }

	if cold, warm := analyze(30), analyze(30); cold.Statistics.Messages == 0 || warm.Statistics.Messages > 0 || matches(warm) != 30 {
		t.Errorf("statistics took %d and then %d messages, and tell of %d matches", cold.Statistics.Messages, warm.Statistics.Messages, matches(warm))
	}
	add(30, 120)
	if stale, next := analyze(120), analyze(120); matches(stale) != 30 || matches(next) != 120 || stale.Statistics.Messages+next.Statistics.Messages > 0 {
		t.Errorf("after more data, the estimates are %d and then %d", matches(stale), matches(next))
	}
}
