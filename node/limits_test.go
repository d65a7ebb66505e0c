package node_test

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// A limited peer has settings of its own.
type limited struct {
	*node.Node
	t   *testing.T
	dir string
}

// openLimited starts an overlay with a peer for each configuration.
func openLimited(t *testing.T, latency time.Duration, configs ...node.Config) (peers []limited) {
	network := memnet.New(latency)
	for i, config := range configs {
		config.Dir, config.Listen, config.Replicas = t.TempDir(), []string{memnet.Address(i)}, max(1, config.Replicas)
		seat := memnet.Seat{Network: network, Number: i, Seed: [32]byte{byte(i)}}
		if i > 0 {
			config.Join = must(peers[0].Invitation())
		}
		peer := must(node.Open(memnet.WithSeat(t.Context(), seat), config))
		t.Cleanup(func() {
			if err := peer.Close(); err != nil {
				t.Error(err)
			}
			if files, _ := filepath.Glob(filepath.Join(config.Dir, "spill", "*")); len(files) > 0 {
				t.Errorf("scratch files are left: %v", files)
			}
		})
		peers = append(peers, limited{peer, t, config.Dir})
	}
	return peers
}

// settle waits for two rounds in which no peer has work, since that could hide from one.
func settle(peers []limited) {
	for i, quiet := 0, 0; quiet < 2*len(peers); i++ {
		if quiet++; !must(peers[i%len(peers)].Status()).Settled {
			quiet = 0
			time.Sleep(10 * time.Millisecond)
		}
	}
}

// inBubble runs a test on a clock that only moves while all wait.
func inBubble(t *testing.T, test func(*testing.T)) {
	// The process has one compressor, which makes its channel at its first use. No bubble may own that.
	openLimited(t, 0, node.Config{})[0].loadChain(10)
	synctest.Test(t, test)
}

// loadChain links each number to the next, and gives it its value.
func (p limited) loadChain(length int) {
	var document strings.Builder
	for i := range length {
		fmt.Fprintf(&document, "<urn:%d> <urn:next> <urn:%d> ; <urn:value> %[1]d .\n", i, i+1)
	}
	must(p.Load(p.t.Context(), strings.NewReader(document.String()), node.LoadOptions{}))
}

func (p limited) rows(text string, options node.QueryOptions) (rows [][]triples.Term, _ error) {
	q, err := p.Query(text, options)
	if err != nil {
		return nil, err
	}
	for row, err := range q.Rows(p.t.Context()) {
		if err != nil {
			return nil, err
		}
		rows = append(rows, row)
	}
	return rows, nil
}

func (p limited) wantRows(text string, want int) {
	p.t.Helper()
	if rows, err := p.rows(prologue+text, node.QueryOptions{}); len(rows) != want || err != nil {
		p.t.Errorf("%.100s: %d rows and the error %v, want %d rows", text, len(rows), err, want)
	}
}

func (p limited) wantRefusal(text string, kind error, words string) {
	p.t.Helper()
	if _, err := p.rows(prologue+text, node.QueryOptions{}); !errors.Is(err, kind) || !strings.Contains(err.Error(), words) {
		p.t.Errorf("%.100s: got the error %v, want %q with %q", text, err, kind, words)
	}
}

// stall starts a query, and reads no further than its first row.
func (p limited) stall(text string) (stop func()) {
	next, stop := iter.Pull2(must(p.Query(prologue+text, node.QueryOptions{})).Rows(p.t.Context()))
	if _, err, found := next(); err != nil || !found {
		p.t.Errorf("%s: no row, and the error %v", text, err)
	}
	return stop
}

func TestAQueryWaitsForItsTurnAndIsThenRefused(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		const all = "SELECT * { ?s :value ?v }"
		peer := openLimited(t, 0, node.Config{ConcurrentQueries: 2})[0]
		peer.loadChain(3)
		stopFirst := peer.stall(all)
		defer peer.stall(all)()

		peer.wantRefusal(all, node.ErrUnavailable, "limit of 2 queries at once")
		peer.wantRows("ASK {}", 1)
		if err := peer.Update(t.Context(), prologue+"DELETE WHERE { ?s :value 0 }", node.QueryOptions{}); err != nil {
			t.Error(err)
		}

		answered := make(chan struct{})
		go func() {
			defer close(answered)
			peer.wantRows(all, 2)
		}()
		synctest.Wait()
		stopFirst()
		<-answered
	})
}

func TestTheTimeLimitSparesSlowReadersAndExports(t *testing.T) {
	inBubble(t, func(t *testing.T) {
		const latency, length = 100 * time.Millisecond, 40
		peers := openLimited(t, latency, node.Config{ShardSize: 8, QueryTime: 20 * latency}, node.Config{QueryTime: latency / 2})
		patient, hasty := peers[0], peers[1]
		patient.loadChain(length)
		settle(peers)

		// Each step along the chain may take a round trip.
		patient.wantRefusal("SELECT * { :0 :next* ?n }", context.DeadlineExceeded, "limit of 2s for one query")
		hasty.wantRefusal("SELECT * { ?s ?p ?o }", context.DeadlineExceeded, "limit of 50ms for one query")
		for _, q := range []*node.Query{must(patient.Query("CONSTRUCT WHERE { ?s ?p ?o }", node.QueryOptions{})), must(hasty.Export(node.Selection{}))} {
			quads := 0
			for _, err := range q.Quads(t.Context()) {
				if quads++; err != nil {
					t.Fatal(err)
				}
				time.Sleep(latency) // of the bubble's clock
			}
			if quads != 2*length {
				t.Errorf("got %d quads", quads)
			}
		}
	})
}

func TestWhatCannotSpillIsRefusedAtTheMemoryLimit(t *testing.T) {
	const length = 300
	peer := openLimited(t, 0, node.Config{QueryMemory: 1 << 20})[0]
	peer.loadChain(length)
	var links, doublings, arms strings.Builder
	for i := range 20 * length {
		fmt.Fprintf(&links, "<urn:hub> <urn:has> <urn:spoke%d> .\n", i)
	}
	must(peer.Load(t.Context(), strings.NewReader(links.String()), node.LoadOptions{}))
	for i := range 20 {
		fmt.Fprintf(&doublings, "BIND(CONCAT(?v%d, ?v%[1]d) AS ?v%d) ", i, i+1)
		fmt.Fprintf(&arms, "{ ?spoke :p%d ?o } UNION ", i)
	}
	for _, text := range []string{
		"ASK { :hub :has+ ?spoke FILTER(isBlank(?spoke)) }",
		`SELECT ?v20 { BIND("ab" AS ?v0) ` + doublings.String() + "}",
		"SELECT * { { SELECT * { ?hub :has ?spoke } LIMIT 9999 } " + arms.String() + "{} }",
		"ASK { VALUES ?x {" + strings.Repeat("1 ", 20_000) + "} }",
	} {
		peer.wantRefusal(text, node.ErrTooLarge, "limit of 1.0 MiB for one query")
	}
	peer.wantRows("SELECT * { :0 :next+ ?n }", length)
}

func TestQueriesShareTheMemoryOfTheirPeer(t *testing.T) {
	const length, sorted = 3000, "SELECT * { ?s :value ?v } ORDER BY ?v"
	peer := openLimited(t, 0, node.Config{QueryMemory: 4 << 20, TotalQueryMemory: 4 << 20, SortMemory: 4 << 20})[0]
	peer.loadChain(length)
	long := "ASK { VALUES ?x {" + strings.Repeat("1 ", 50_000) + "} }"
	peer.wantRows(long, 1)

	stop := peer.stall(sorted)
	peer.wantRefusal(long, node.ErrTooLarge, "limit of 4.0 MiB for all of them")
	peer.wantRows(sorted, length)
	stop()
	peer.wantRows(long, 1)
}

func TestAHolderKeepsItsOwnMemoryLimit(t *testing.T) {
	peers := openLimited(t, 0, node.Config{ShardSize: 4, QueryMemory: 1 << 20}, node.Config{})
	holder, initiator := peers[0], peers[1]
	holder.loadChain(20)
	settle(peers)
	const squared = `SELECT (MAX(STRLEN(?long)) AS ?n) { ?s ?p ?v BIND(REPLACE(CONCAT(STR(?v), "%s"), "x", "%[1]s") AS ?long) }`
	initiator.wantRows(fmt.Sprintf(squared, strings.Repeat("x", 100)), 1)
	initiator.wantRefusal(fmt.Sprintf(squared, strings.Repeat("x", 1100)), node.ErrTooLarge, "limit of 1.0 MiB for one query")
}
