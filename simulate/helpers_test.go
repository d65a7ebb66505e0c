package simulate_test

import (
	"context"
	"flag"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	seed  = flag.Uint64("seed", 1, "determines the peers, the data and the queries of all tests")
	scale = flag.Int("scale", 1, "multiplies the number of random queries and updates")
)

var (
	bothRoutings = []node.Routing{node.Parallel, node.Sequential}
	allRoutings  = append([]node.Routing{node.Auto}, bothRoutings...)
)

// A trial is an overlay together with the data that it should have.
type trial struct {
	*testing.T
	*simulate.Overlay
	ctx    context.Context // turns a hang into a failure
	config simulate.Config
	random oracle.Random
	data   oracle.Dataset
	// indexed has the predicates that have an index.
	indexed []string
}

func start(t *testing.T, config simulate.Config) *trial {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Duration(*scale)*4*time.Minute)
	t.Cleanup(cancel)
	config.Seed = *seed
	overlay, err := simulate.Start(ctx, config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return &trial{T: t, Overlay: overlay, ctx: ctx, config: config, random: oracle.NewRandom(config.Seed, uint64(config.Peers))}
}

func (t *trial) must(err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// part runs a subtest that only reads. It draws the same whether or not other parts run.
func (t *trial) part(name string, test func(*trial)) {
	part := *t
	part.random = oracle.NewRandom(t.config.Seed, t.random.Uint64())
	t.Run(name, func(tt *testing.T) {
		part.T = tt
		test(&part)
	})
}

// anyPeer draws one number however many peers have joined, so a seed's queries stay the same.
func (t *trial) anyPeer() *node.Node {
	running := t.Running()
	return running[int(t.random.Uint32()>>1)%len(running)]
}

func nquads(quads []triples.Quad) string {
	var document strings.Builder
	for _, quad := range quads {
		fmt.Fprintln(&document, quad)
	}
	return document.String()
}

func load(ctx context.Context, peer *node.Node, quads []triples.Quad) error {
	_, err := peer.Load(ctx, strings.NewReader(nquads(quads)), node.LoadOptions{Format: "nquads"})
	return err
}

func (t *trial) insert(quads []triples.Quad) {
	t.Helper()
	t.must(load(t.ctx, t.anyPeer(), quads))
	t.data.Insert(quads...)
}

func iri(parts ...any) triples.Term { return triples.IRI("urn:" + fmt.Sprint(parts...)) }

func integer(n int) triples.Term {
	return triples.Typed(fmt.Sprint(n), "http://www.w3.org/2001/XMLSchema#integer")
}

func triple(subject triples.Term, predicate string, object triples.Term) triples.Quad {
	return triples.Quad{Subject: subject, Predicate: iri(predicate), Object: object}
}

// fill loads new quads through the first peer, and waits for rest.
func (t *trial) fill(quads []triples.Quad) {
	t.Helper()
	t.data.Quads = append(t.data.Quads, quads...)
	t.must(load(t.ctx, t.Peer(0), quads))
	t.checkCopies()
}

// change deletes some quads, and inserts new ones and some of those just deleted.
func (t *trial) change(count int) {
	t.Helper()
	var deleted []triples.Quad
	for range count {
		deleted = append(deleted, t.data.Quads[t.random.IntN(len(t.data.Quads))])
	}
	inserted := append(t.random.Quads(count), deleted[:count/4]...)
	t.must(t.anyPeer().Update(t.ctx, "DELETE DATA "+oracle.QuadData(deleted)+"; INSERT DATA "+oracle.QuadData(inserted), node.QueryOptions{}))
	t.data.Delete(deleted...)
	t.data.Insert(inserted...)
}

// checkEverything reads all data through each of the three indexes.
func (t *trial) checkEverything(peer *node.Node) {
	t.Helper()
	patterns := map[string]bool{"?s ?p ?o": true}
	for _, quad := range t.data.Quads {
		patterns[fmt.Sprintf("?s %v ?o", quad.Predicate)] = true
		patterns[fmt.Sprintf("?s ?p %v", quad.Object)] = true
	}
	for pattern := range patterns {
		t.check(peer, "SELECT * { "+pattern+" }")
		t.check(peer, "SELECT * { GRAPH ?g { "+pattern+" } }")
	}
}

// checkCopies waits for rest, and counts: each entry is on its holders, and nowhere else.
func (t *trial) checkCopies() []node.Status {
	t.Helper()
	statuses, err := t.Settle(t.ctx)
	if err != nil {
		t.Fatalf("%v: %+v", err, statuses)
	}
	entries, oneCopy := 0, 3*len(t.data.Quads)
	for _, quad := range t.data.Quads {
		if !quad.Graph.IsZero() {
			oneCopy++ // in the index of graphs
		}
	}
	for _, status := range statuses {
		entries += status.Entries
	}
	if want := min(len(statuses), statuses[0].Replicas) * oneCopy; entries != want {
		t.Fatalf("the peers hold %d entries, want %d", entries, want)
	}
	return statuses
}
