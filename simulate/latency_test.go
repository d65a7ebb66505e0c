package simulate_test

import (
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// A lower bound holds on any machine: a message cannot come early.
func TestANewLatencyHoldsBetweenPeersThatAreConnected(t *testing.T) {
	const latency = 30 * time.Millisecond
	trial := start(t, simulate.Config{Peers: 3, Replicas: 1, ShardSize: 16})
	trial.insert(trial.random.Quads(60))
	trial.checkCopies()
	trial.must(trial.SetLatency(trial.ctx, latency))

	query, err := trial.Peer(0).Query("SELECT * { ?s ?p ?o }", node.QueryOptions{})
	trial.must(err)
	e, err := query.Analyze(trial.ctx, func([]triples.Term) {})
	trial.must(err)
	if e.Messages == 0 || e.Milliseconds < float64(2*latency.Milliseconds()) {
		t.Errorf("%+v", e.Analysis)
	}
	if trial.SetLatency(trial.ctx, -latency) == nil {
		t.Error("a negative latency was taken")
	}
}
