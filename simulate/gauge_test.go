package simulate_test

import (
	"io/fs"
	"iter"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// A gauge measures an overlay, for a test or a benchmark. The first peer loads, and the last is asked.
type gauge struct {
	testing.TB
	*simulate.Overlay
	peers int
}

// withGauge closes the overlay at once, so that the next has the machine to itself.
func withGauge(tb testing.TB, config simulate.Config, use func(gauge)) {
	config.Seed = *seed
	overlay, err := simulate.Start(tb.Context(), config)
	g := gauge{tb, overlay, config.Peers}
	g.must(err)
	defer func() { g.must(overlay.Close()) }()
	g.settle()
	use(g)
}

func (g gauge) must(err error) {
	g.Helper()
	if err != nil {
		g.Fatal(err)
	}
}

// settle returns the entries of all peers.
func (g gauge) settle() (entries int) {
	statuses, err := g.Settle(g.Context())
	g.must(err)
	for _, status := range statuses {
		entries += status.Entries
	}
	return entries
}

// timeToRest includes the cuts and hand-overs that the work sets off.
func (g gauge) timeToRest(work func() error) time.Duration {
	g.Helper()
	start := time.Now()
	g.must(work())
	g.settle()
	return time.Since(start)
}

func (g gauge) load(documents iter.Seq2[node.Document, error]) time.Duration {
	return g.timeToRest(func() error {
		_, err := g.Peer(0).LoadAll(g.Context(), documents, node.WriteOptions{})
		return err
	})
}

func documentOf(quads []triples.Quad) iter.Seq2[node.Document, error] {
	text := nquads(quads)
	return func(yield func(node.Document, error) bool) {
		yield(node.Document{Reader: strings.NewReader(text), LoadOptions: node.LoadOptions{Format: "nquads"}}, nil)
	}
}

// A reading is an answer with what it took.
type reading struct {
	*node.Explanation
	rows [][]triples.Term
}

func (g gauge) read(text string) reading {
	g.Helper()
	return g.readWith(text, node.QueryOptions{})
}

func (g gauge) readWith(text string, options node.QueryOptions) (r reading) {
	g.Helper()
	query, err := g.Peer(g.peers-1).Query(text, options)
	g.must(err)
	r.Explanation, err = query.Analyze(g.Context(), func(row []triples.Term) { r.rows = append(r.rows, slices.Clone(row)) })
	g.must(err)
	return r
}

// readWarm returns the median in time of some runs after a first, unless the first was so long that warmth cannot matter.
func (g gauge) readWarm(text string) reading {
	g.Helper()
	if first := g.read(text); first.Milliseconds > 10_000 {
		return first
	}
	runs := []reading{g.read(text), g.read(text), g.read(text)}
	slices.SortFunc(runs, func(a, b reading) int { return int(1000 * (a.Milliseconds - b.Milliseconds)) })
	return runs[1]
}

func (r reading) entries() (entries int64) {
	for _, step := range r.Plan {
		entries += int64(step.Entries)
	}
	return entries
}

// shardsOf counts the visits to shards by the steps that match a predicate.
func (r reading) shardsOf(predicate triples.Term) (shards int) {
	for _, step := range r.Plan {
		if strings.Contains(step.Pattern, predicate.String()) {
			shards += step.Shards
		}
	}
	return shards
}

func (g gauge) sameRows(query string, got, want [][]triples.Term) {
	g.Helper()
	sorted := func(rows [][]triples.Term) [][]triples.Term {
		return slices.SortedFunc(slices.Values(rows), func(a, b []triples.Term) int {
			return slices.CompareFunc(a, b, func(a, b triples.Term) int { return strings.Compare(keyspace.Encoded(a), keyspace.Encoded(b)) })
		})
	}
	if !slices.EqualFunc(sorted(got), sorted(want), slices.Equal) {
		g.Fatalf("%s: the %d rows are not the %d that were wanted", query, len(got), len(want))
	}
}

func (g gauge) onEachPeer(do func(i int) error) {
	var all errgroup.Group
	for i := range g.peers {
		all.Go(func() error { return do(i) })
	}
	g.must(all.Wait())
}

// bytesOnDisk stops the peers for the count, since an open store has files that are mostly holes.
func (g gauge) bytesOnDisk() (bytes int64) {
	g.onEachPeer(g.Stop)
	g.must(filepath.Walk(g.Dir(), func(_ string, file fs.FileInfo, err error) error {
		if err == nil && !file.IsDir() {
			bytes += file.Size()
		}
		return err
	}))
	g.onEachPeer(func(i int) error { return g.Restart(g.Context(), i) })
	g.settle()
	return bytes
}
