package simulate_test

import (
	"fmt"
	"runtime"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// tinyShard makes many shards of little data.
	tinyShard = 12
	// slowWay is a latency in which the time of a lookup can be counted.
	slowWay = 10 * time.Millisecond
)

var detectsRaces bool

// inVirtualTime gives an overlay as much of the processors as it needs, so its counts do not depend on the machine.
func inVirtualTime(t *testing.T, config simulate.Config, use func(*trial)) {
	if detectsRaces {
		// The detector can crash where two threads fire the timers of one bubble.
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	}
	synctest.Test(t, func(t *testing.T) {
		config.ShardSize, config.Latency = tinyShard, time.Millisecond
		overlay, err := simulate.Start(t.Context(), config.InVirtualTime())
		run := &trial{T: t, Overlay: overlay, ctx: t.Context(), config: config, random: oracle.NewRandom(config.Seed, 0)}
		run.must(err)
		defer func() {
			run.must(overlay.Close())
			time.Sleep(time.Minute) // for libp2p's timers to run out
		}()
		run.checkCopies()
		use(run)
	})
}

// A skew says what the n-th triple's predicate and object are.
type skew struct {
	name string
	of   func(n int) (predicate string, object triples.Term)
}

var (
	even         = skew{"Even", func(n int) (string, triples.Term) { return fmt.Sprint("p", n%50), iri("o", n) }}
	onePredicate = skew{"One predicate in half", func(n int) (string, triples.Term) { return fmt.Sprint("p", n%2*(n%100)), iri("o", n) }}
	oneObject    = skew{"One object in half", func(n int) (string, triples.Term) { return fmt.Sprint("p", n%50), iri("o", n%2*n) }}
)

// quads returns enough for so many shards on the mean peer. Each has a subject of its own.
func (s skew) quads(config simulate.Config, shards int) []triples.Quad {
	const entriesPerTriple, filling = 3, 0.6
	quads := make([]triples.Quad, int(filling*float64(config.Peers*shards*tinyShard))/entriesPerTriple/node.DefaultReplicas)
	for n := range quads {
		predicate, object := s.of(n)
		quads[n] = triple(iri("s", config.Seed, "/", n), predicate, object)
	}
	return quads
}

// A series has one figure of each peer, or of each lookup.
type series []float64

func (s series) mean() (mean float64) {
	for _, figure := range s {
		mean += figure / float64(len(s))
	}
	return mean
}

func (s series) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[(len(s)-1)/2] + sorted[len(s)/2]) / 2
}

func (s series) String() string { return fmt.Sprintf("%.1f, %.0f", s.mean(), slices.Max(s)) }

func seriesOf[Item any](items []Item, figure func(Item) int) (s series) {
	for _, item := range items {
		s = append(s, float64(figure(item)))
	}
	return s
}

// idling has each peer's packets and bytes a second, its new connections a minute, and those open at the end.
type idling struct{ packets, bytes, handshakes, connections series }

func (t *trial) idle(length time.Duration) (i idling) {
	before := make([]memnet.Usage, t.config.Peers)
	for p := range before {
		before[p] = t.Network().Usage(p)
	}
	time.Sleep(length)
	for p, then := range before {
		now := t.Network().Usage(p)
		i.packets = append(i.packets, float64(now.Packets-then.Packets)/length.Seconds())
		i.bytes = append(i.bytes, float64(now.Bytes-then.Bytes)/length.Seconds())
		i.handshakes = append(i.handshakes, float64(now.Handshakes-then.Handshakes)/length.Minutes())
		i.connections = append(i.connections, float64(now.Connections))
	}
	return i
}

// lookups has, beside what Analyze counts, the time in latencies. That includes handshakes and Kademlia.
type lookups struct{ hops, messages, latencies series }

// lookUpTwice has some peers each ask for one subject. But for the first peer, which has loaded, they know only their own shards.
func (t *trial) lookUpTwice(askers int) (cold, warm lookups) {
	t.Helper()
	t.Network().SetLatency(slowWay)
	askers = min(askers, t.config.Peers-1)
	for i := range askers {
		peer, quad := t.Peer(1+i*(t.config.Peers-1)/askers), t.data.Quads[i*len(t.data.Quads)/askers]
		for _, l := range []*lookups{&cold, &warm} {
			query, err := peer.Query(fmt.Sprintf("SELECT ?o { %v ?p ?o }", quad.Subject), node.QueryOptions{})
			t.must(err)
			var found []triples.Term
			start := time.Now()
			work, err := query.Analyze(t.ctx, func(row []triples.Term) { found = append(found, row...) })
			if t.must(err); !slices.Equal(found, []triples.Term{quad.Object}) || work.Stale {
				t.Fatalf("found %v for %v, and stale is %v", found, quad, work.Stale)
			}
			l.hops, l.messages = append(l.hops, float64(work.Hops)), append(l.messages, float64(work.Messages))
			l.latencies = append(l.latencies, float64(time.Since(start)/slowWay))
		}
	}
	return cold, warm
}

func TestAnIdlePeerIsCheapAndItsWarmLookupIsOneRoundTrip(t *testing.T) {
	inVirtualTime(t, simulate.Config{Peers: 16, Seed: *seed}, func(t *trial) {
		t.fill(even.quads(t.config, 10))
		time.Sleep(70 * time.Second) // past the first refresh of each routing table
		// Four renewals of its own, four of others', and some heartbeats. Each is two packets.
		if idle := t.idle(15 * time.Second); idle.packets.mean() > 22 || idle.bytes.mean() > 1500 || slices.Max(idle.handshakes) > 0 {
			t.Errorf("a second has %v packets and %v bytes, and a minute %v handshakes", idle.packets, idle.bytes, idle.handshakes)
		}
		if _, warm := t.lookUpTwice(15); slices.Max(warm.messages) != 2 || slices.Max(warm.latencies) != 2 {
			t.Errorf("warm lookups take %v messages and %v latencies", warm.messages, warm.latencies)
		}
	})
}

func TestPeersWithoutShardsRestUntilTheyGetSome(t *testing.T) {
	inVirtualTime(t, simulate.Config{Peers: 20, Seed: *seed}, func(t *trial) {
		// Longer than a peer that needed a lease would wait before it took new witnesses.
		if idle := t.idle(30 * time.Second); slices.Min(idle.packets) > 12 {
			t.Errorf("packets a second: %.1f", []float64(idle.packets))
		}
		t.fill(even.quads(t.config, 5))
		t.lookUpTwice(19) // which fails at a stale mark
	})
}
