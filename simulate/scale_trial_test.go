//go:build trial

package simulate_test

import (
	"flag"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

var (
	sizes      = flag.String("sizes", "", "the numbers of peers in TestScale (10,100,1000) and TestBalance (16,100)")
	shardsEach = flag.Int("shards", 3, "the shards of the mean peer in TestScale")
	overlays   = flag.Int("overlays", 20, "how many of its 20 seeds TestBalance runs on real overlays too")
	resting    = flag.Duration("rest", 70*time.Second, "how long TestScale lets an overlay rest after the load")
	watching   = flag.Duration("idle", 30*time.Second, "how long TestScale then counts its traffic")
)

func sizesOr(t *testing.T, usual ...int) (peers []int) {
	if *sizes == "" {
		return usual
	}
	for text := range strings.SplitSeq(*sizes, ",") {
		size, err := strconv.Atoi(text)
		if err != nil || size < 2 {
			t.Fatalf("-sizes has %q", text)
		}
		peers = append(peers, size)
	}
	return peers
}

// TestScale prints Markdown. Each cell has the mean and the maximum.
func TestScale(t *testing.T) {
	const askers = 50
	fmt.Println("| Peers | Shards | Co-holders | Connections | New ones a minute | Packets a second | Bytes a second " +
		"| Cold hops | Cold messages | Cold latencies | Warm hops | Warm messages | Warm latencies |\n" + strings.Repeat("| --- ", 13) + "|")
	for _, peers := range sizesOr(t, 10, 100, 1000) {
		inVirtualTime(t, simulate.Config{Peers: peers, Seed: *seed}, func(t *trial) {
			t.fill(even.quads(t.config, *shardsEach))
			shards := seriesOf(t.checkCopies(), func(s node.Status) int { return s.Shards })
			time.Sleep(*resting)
			idle := t.idle(*watching)
			cold, warm := t.lookUpTwice(askers)
			t.check(t.Peer(peers-1), "SELECT * { ?s <urn:p1> ?o . ?s ?p ?o }")
			fmt.Printf("| %d ", peers)
			for _, s := range []series{
				shards, foresee(t.T, t.config, t.data.Quads).coHolders, idle.connections, idle.handshakes, idle.packets, idle.bytes,
				cold.hops, cold.messages, cold.latencies, warm.hops, warm.messages, warm.latencies,
			} {
				fmt.Printf("| %v ", s)
			}
			fmt.Println("|")
		})
	}
}

// TestBalance prints Markdown, of the fullest peer's entries over the mean.
func TestBalance(t *testing.T) {
	fmt.Println("| Peers | Triples | Shards a peer | Median | Best | Worst |\n" + strings.Repeat("| --- ", 6) + "|")
	for _, peers := range sizesOr(t, 16, 100) {
		for _, s := range []skew{even, onePredicate, oneObject} {
			ratios, shards := balances(t, peers, s, *overlays)
			fmt.Printf("| %d | %s | %.0f | %.2f | %.2f | %.2f |\n", peers, s.name, shards.mean(), ratios.median(), slices.Min(ratios), slices.Max(ratios))
		}
	}
}
