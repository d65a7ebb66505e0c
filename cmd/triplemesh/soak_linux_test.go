//go:build trial

package main

import (
	"context"
	"flag"
	"io"
	"maps"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

var soakLength = flag.Duration("soak", 10*time.Minute, "how long TestSoak keeps up its load")

const (
	soakPeers, soakClients = 4, 32
	// The load pauses after each round. The first fills caches and pools.
	soakRounds, samplesPerRound = 5, 20
	// maxRefused is the share of requests that may get 503, or a stale answer, from peers that share a few cores.
	maxRefused = 0.01
)

// A gauge has grown if it ends above its earlier value by more than a share, and a fixed amount.
type gauge struct {
	name, series string
	unit         float64
	share, slack float64
	// returns is set for what a peer gives back as soon as the load stops.
	returns bool
}

var soakGauges = []gauge{
	{"heap goal MiB", "go_memstats_next_gc_bytes", 1 << 20, 0.2, 16, false}, // twice what is live
	{"resident MiB", "process_resident_memory_bytes", 1 << 20, 0.2, 32, false},
	{"goroutines", "go_goroutines", 1, 0.2, 20, true},
	{"open files", "process_open_fds", 1, 0.2, 8, true},
}

func (g gauge) hasGrown(before, after float64) bool { return after > before*(1+g.share)+g.slack }

// A sample has the series of one peer's /metrics.
type sample map[string]float64

func (g gauge) median(samples ...sample) float64 {
	var values []float64
	for _, s := range samples {
		values = append(values, s[g.series]/g.unit)
	}
	slices.Sort(values)
	return values[len(values)/2]
}

func (p *process) sample() sample {
	response, err := http.Get(p.endpoint + "/metrics")
	if err != nil {
		p.t.Fatalf("%v\n%s", err, p.log())
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	s := sample{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		s[name], _ = strconv.ParseFloat(value, 64)
	}
	if err != nil || slices.ContainsFunc(soakGauges, func(g gauge) bool { return s[g.series] == 0 }) {
		p.t.Fatalf("the metrics are incomplete: %v\n%s", err, text)
	}
	return s
}

// sampleAtRest waits until the peer has no work, and has given back what it did not have at an earlier rest.
func (p *process) sampleAtRest(earlier sample) (s sample) {
	isAtRest := func() bool {
		s = p.sample()
		return s["triplemesh_plans"]+s["triplemesh_writes"] == 0 && s["triplemesh_http_requests_in_flight"] == 1 &&
			!slices.ContainsFunc(soakGauges, func(g gauge) bool { return g.returns && earlier != nil && g.hasGrown(g.median(earlier), g.median(s)) })
	}
	for deadline := time.Now().Add(time.Minute); !isAtRest(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			p.t.Fatalf("%s does not come to rest:\nnow     %v\nearlier %v", p.endpoint, s, earlier)
		}
	}
	return s
}

// go test -tags trial ./cmd/triplemesh -run Soak -v -timeout 0 [-soak 10m]
func TestSoak(t *testing.T) {
	if deadline, ok := t.Deadline(); ok && time.Until(deadline) < *soakLength+time.Minute {
		t.Fatal("the trial would be cut short: give -timeout 0")
	}
	defer func(usual time.Duration) { patience = usual }(patience)
	patience += *soakLength
	peers := []*process{serve(t, "--shard-size", "1000", writeFile(t, "items.ttl", soakItems()))}
	for len(peers) < soakPeers {
		peers = append(peers, serve(t, "--join", peers[0].invitation()))
	}
	settledEntries(t, len(peers), func(i int) node.Status { return peers[i].status() })
	load := newSoakLoad(t, peers)

	var busy [soakPeers][soakRounds][]sample
	var resting [soakPeers][soakRounds]sample
	for round := 0; round < soakRounds && !t.Failed(); round++ {
		load.during(t.Context(), func() {
			// By the clock, since a sample of a busy peer can take longer than its turn.
			length := *soakLength / soakRounds
			ticks := time.Tick(length / samplesPerRound)
			for end := time.Now().Add(length); time.Now().Before(end) && !t.Failed(); <-ticks {
				for i, peer := range peers {
					busy[i][round] = append(busy[i][round], peer.sample())
				}
			}
		})
		for i, peer := range peers {
			resting[i][round] = peer.sampleAtRest(resting[i][0])
		}
	}
	load.report()
	if t.Failed() {
		t.Fatal(peers[0].log())
	}

	for _, g := range soakGauges {
		for i := range peers {
			var medians, atRest []float64
			for round := range soakRounds {
				medians, atRest = append(medians, g.median(busy[i][round]...)), append(atRest, g.median(resting[i][round]))
			}
			t.Logf("peer %d, %-13s by round: under load %4.0f, at rest %4.0f", i, g.name, medians, atRest)
			if g.hasGrown(medians[1], medians[soakRounds-1]) {
				t.Errorf("peer %d has grown in %s", i, g.name)
			}
		}
	}
	for i, peer := range peers {
		if code := peer.stop(os.Interrupt); code != 0 || strings.Contains(peer.log(), "ERROR") {
			t.Errorf("peer %d ended with %d:\n%s", i, code, peer.log())
		}
	}
}

// A soakLoad is the clients, and the count of what they have done.
type soakLoad struct {
	t         *testing.T
	clients   []*soakClient
	transport *http.Transport

	mu            sync.Mutex
	done, refused map[string]int // by kind of request
}

// during keeps all clients busy while watch runs. Each then ends its request, so that it knows its graph.
func (l *soakLoad) during(ctx context.Context, watch func()) {
	ctx, stop := context.WithCancel(ctx)
	var running sync.WaitGroup
	defer l.transport.CloseIdleConnections()
	defer running.Wait()
	defer stop()
	for _, c := range l.clients {
		running.Go(func() {
			for ctx.Err() == nil && !l.t.Failed() {
				c.act()
			}
		})
	}
	watch()
}

func (l *soakLoad) count(in map[string]int, kind string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	in[kind]++
}

func (l *soakLoad) report() {
	done, refused := 0, 0
	for _, kind := range slices.Sorted(maps.Keys(soakActions)) {
		l.t.Logf("%-10s %7d done, %d refused", kind, l.done[kind], l.refused[kind])
		if done, refused = done+l.done[kind], refused+l.refused[kind]; l.done[kind] == 0 {
			l.t.Errorf("no %s was done", kind)
		}
	}
	if float64(refused) > maxRefused*float64(done) {
		l.t.Errorf("%d requests were refused, and %d done", refused, done)
	}
}
