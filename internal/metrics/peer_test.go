package metrics_test

import (
	"fmt"
	"iter"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/metrics"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const everything = "SELECT * { ?s ?p ?o }"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// sums adds up each series over some peers. Its name is followed by the values of its labels.
func sums(peers ...*node.Node) map[string]float64 {
	all := map[string]float64{}
	for _, peer := range peers {
		for _, family := range must(must(metrics.Read(peer)).Gather()) {
			for _, metric := range family.GetMetric() {
				name := strings.TrimPrefix(family.GetName(), metrics.Prefix)
				for _, label := range metric.GetLabel() {
					name += " " + label.GetValue()
				}
				all[name] += metric.GetCounter().GetValue() + metric.GetGauge().GetValue()
			}
		}
	}
	return all
}

// A rig is an overlay in virtual time.
type rig struct {
	*testing.T
	*simulate.Overlay
}

func withRig(t *testing.T, test func(rig)) {
	synctest.Test(t, func(t *testing.T) {
		overlay := must(simulate.Start(t.Context(), simulate.Config{Peers: 5, Replicas: 2, ShardSize: 64, Seed: 1, RepairAfter: 30 * time.Second, Latency: time.Millisecond}))
		defer overlay.Close()
		test(rig{t, overlay})
	})
}

func (r rig) load() {
	var document strings.Builder
	for i := range 300 {
		fmt.Fprintf(&document, "<e:s%d> <e:p> %d .\n", i, i)
	}
	must(r.Peer(0).Load(r.Context(), strings.NewReader(document.String()), node.LoadOptions{}))
	must(r.Settle(r.Context()))
}

func (r rig) ask(text string, routing node.Routing) {
	r.askWith(text, node.QueryOptions{Routing: routing})
}

func (r rig) askWith(text string, options node.QueryOptions) {
	for row, err := range must(r.Peer(0).Query(text, options)).Rows(r.Context()) {
		must(row, err)
	}
}

// moves demands that an event raises some series, and leaves those that are named after a "!".
func (r rig) moves(event func(), names ...string) (change map[string]float64) {
	r.Helper()
	before := map[*node.Node]map[string]float64{}
	for _, peer := range r.Running() {
		before[peer] = sums(peer)
	}
	event()
	change = map[string]float64{}
	for _, peer := range r.Running() {
		for name, value := range sums(peer) {
			change[name] += value - before[peer][name]
		}
	}
	for _, name := range names {
		name, stays := strings.CutPrefix(name, "!")
		if by, exists := change[name]; !exists || stays && by != 0 || !stays && by <= 0 {
			r.Errorf("%s has moved by %v", name, by)
		}
	}
	return change
}

func TestWritesAndQueriesMoveTheirSeries(t *testing.T) {
	withRig(t, func(r rig) {
		r.moves(r.load, "entries", "shards", "store_commits_total", "store_written_bytes_total", "disk_used_bytes", "lookups_total peers",
			"peer_messages_total sent write", "peer_bytes_total received write", "cache_misses_total", "cache_bytes", "!repairs_total")
		r.moves(func() { time.Sleep(2 * time.Second) }, "peer_messages_total sent upkeep",
			"!peer_messages_total sent query", "!peer_messages_total sent write", "!store_commits_total", "!unanswered_calls_total")

		r.moves(func() { r.ask(everything, node.Parallel) }, "routing_choices_total parallel", "!routing_choices_total sequential")
		r.moves(func() { r.ask(everything, node.Parallel) }, "cache_hits_total", "!cache_misses_total", "!failovers_total reroute", "!failovers_total restart")
		r.moves(func() { r.ask(everything, node.Sequential) }, "routing_choices_total sequential", "!routing_choices_total parallel")
		r.moves(func() { r.ask("SELECT * { ?s ?p ?o . ?s ?q ?o }", node.Auto) }, "routing_choices_total local")
		r.moves(func() { r.ask(everything+" LIMIT 200", node.Sequential) }, "routing_choices_total pipelined")

		time.Sleep(time.Second) // for the last messages of those
		var counted *node.Explanation
		traffic := r.moves(func() {
			counted = must(must(r.Peer(0).Query(everything, node.QueryOptions{})).Analyze(r.Context(), func([]triples.Term) {}))
			time.Sleep(time.Second)
		})
		for _, direction := range []string{"sent", "received"} {
			if got := traffic["peer_messages_total "+direction+" query"]; got < float64(counted.Messages) || got > 2*float64(counted.Messages) || got == 0 {
				r.Errorf("%v messages were %s, and the analysis has %d", got, direction, counted.Messages)
			}
		}
		if sent, received := traffic["peer_bytes_total sent query"], traffic["peer_bytes_total received query"]; sent != received || sent < float64(counted.Bytes) {
			r.Errorf("%v bytes were sent and %v received, and the analysis has %d", sent, received, counted.Bytes)
		}

		if now := sums(r.Peer(0)); now["disk_free_bytes"] <= 0 || now["cache_limit_bytes"] < now["cache_bytes"] || now["disk_used_bytes"] > 8<<20 {
			r.Errorf("got %v", now)
		}
	})
}

func TestWhatAQueryHoldsShowsUntilItEnds(t *testing.T) {
	peer := must(node.Open(t.Context(), node.Config{Dir: t.TempDir(), Listen: []string{"/ip4/127.0.0.1/tcp/0"}, SortMemory: 64 << 10}))
	defer peer.Close()
	values := strings.Repeat("1 2 3 4 5 6 7 8 9 10 ", 15)
	query := must(peer.Query("SELECT * { VALUES ?a {"+values+"} VALUES ?b {"+values+"} } ORDER BY ?b", node.QueryOptions{}))
	next, stop := iter.Pull2(query.Rows(t.Context()))
	row, err, _ := next()
	must(row, err)
	during := sums(peer)
	stop()
	for _, name := range []string{"query_memory_bytes", "query_spill_bytes"} {
		if during[name] <= 0 {
			t.Errorf("%s is %v", name, during[name])
		}
		for deadline := time.Now().Add(time.Minute); sums(peer)[name] != 0; time.Sleep(time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("%s stays", name)
			}
		}
	}
}

func TestLossesAndArrivalsMoveTheirSeries(t *testing.T) {
	withRig(t, func(r rig) {
		r.load()
		do := func(err error) { must(0, err) }
		settle := func() { must(r.Settle(r.Context())) }
		// busiest returns another peer that the query reads from.
		busiest := func() int {
			most, busiest := 0.0, -1
			for i := 1; i < 5; i++ {
				before := sums(r.Peer(i))["peer_bytes_total sent query"]
				r.ask(everything, node.Parallel)
				if sent := sums(r.Peer(i))["peer_bytes_total sent query"] - before; sent > most {
					most, busiest = sent, i
				}
			}
			return busiest
		}

		lost := busiest()
		r.moves(func() {
			do(r.Stop(lost))
			time.Sleep(10 * time.Millisecond) // for the connections to close
			r.ask(everything, node.Parallel)
		}, "failovers_total reroute", "!failovers_total restart", "unanswered_calls_total")
		do(r.Restart(r.Context(), lost))
		settle()

		// Only a peer that stops with a plan on its way to it makes the query begin anew.
		for moment := time.Millisecond / 2; sums(r.Peer(0))["failovers_total restart"] == 0; moment += time.Millisecond {
			if moment > 8*time.Millisecond {
				r.Fatal("no restart is counted")
			}
			lost = busiest()
			stopped := make(chan error)
			go func() { stopped <- r.Stop(lost) }()
			time.Sleep(moment)
			r.ask(everything, node.Parallel)
			do(<-stopped)
			do(r.Restart(r.Context(), lost))
			settle()
		}

		r.moves(func() { do(r.Stop(lost)); time.Sleep(5 * time.Second) }, "under_replicated", "last_copies", "silent_peers", "!repairs_total")
		r.moves(settle, "repairs_total", "shards_taken_over_total", "copied_bytes_total", "peer_bytes_total sent copy")

		joined := r.moves(func() { do(r.Join(r.Context())); settle() }, "shards_handed_over_total", "copied_bytes_total", "!repairs_total")
		if taken, handed := joined["shards_taken_over_total"], joined["shards_handed_over_total"]; taken != handed {
			r.Errorf("%v shards were taken over, and %v handed over", taken, handed)
		}

		r.moves(func() {
			for i := 1; i <= 5; i++ {
				do(r.Stop(i))
			}
			r.askWith(everything, node.QueryOptions{Partial: true})
		}, "lookups_total holders")
	})
}
