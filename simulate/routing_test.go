package simulate_test

import (
	"math/bits"
	"testing"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

func TestRoutingOverManyHolders(tt *testing.T) {
	if testing.Short() {
		tt.Skip("starts many peers")
	}
	const numbers = 3000
	t := start(tt, simulate.Config{Peers: 2 * plan.MaxFanOut, Replicas: 1, ShardSize: 32})
	quads := make([]triples.Quad, numbers)
	for i := range quads {
		quads[i] = triple(iri("n", i), "is", integer(i))
	}
	t.fill(quads)
	const scan = "SELECT * { ?s <urn:is> ?n }"

	t.Run("a wide fan-out goes down a tree", func(tt *testing.T) {
		e, receivers := t.analyze(scan, node.Auto), map[string]int{}
		for _, edge := range e.Graph {
			if edge.Kind == "plan" {
				receivers[edge.From]++
			}
		}
		if e.Rows != numbers || e.Peers <= plan.MaxFanOut+1 || e.Hops != 3 {
			tt.Errorf("got %d rows from %d peers in %d hops", e.Rows, e.Peers, e.Hops)
		}
		for sender, count := range receivers {
			if count > plan.MaxFanOut {
				tt.Errorf("%s sent the plan to %d peers", sender, count)
			}
		}
	})
	t.Run("a limit that one holder meets is sent to one", func(tt *testing.T) {
		if e := t.analyze(scan+" LIMIT 3", node.Auto); e.Rows != 3 || e.Messages > 2 {
			tt.Errorf("got %d rows in %d messages", e.Rows, e.Messages)
		}
	})
	t.Run("waves widen where rows are rare", func(tt *testing.T) {
		const rare = `SELECT * { ?s <urn:is> ?n FILTER(STRENDS(STR(?s), "77")) } LIMIT 20`
		auto, sequential := t.analyze(rare, node.Auto), t.analyze(rare, node.Sequential)
		if !chose(auto, "waves") || auto.Rows != 20 || auto.Hops >= sequential.Hops || auto.Messages > 2*sequential.Messages {
			tt.Errorf("auto: %d hops and %d messages, sequential: %d and %d", auto.Hops, auto.Messages, sequential.Hops, sequential.Messages)
		}
		// Each wave is one round trip, after at most one that went to a single holder.
		if rounds := 1 + bits.Len(uint(auto.Peers)); auto.Hops > 2*rounds {
			tt.Errorf("waves over %d peers took %d hops", auto.Peers, auto.Hops)
		}
	})
	t.Run("the arms of a union run at the same time", func(tt *testing.T) {
		e := t.analyze("SELECT * { { ?s <urn:is> 5 } UNION { ?s <urn:is> 6 } UNION { <urn:n7> <urn:is> ?n } UNION { <urn:n8> <urn:is> ?n } }", node.Auto)
		if e.Rows != 4 || e.Hops != 2 || e.Peers < 3 {
			tt.Errorf("got %d rows from %d peers in %d hops", e.Rows, e.Peers, e.Hops)
		}
	})
}
