package simulate_test

import (
	"flag"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/compare"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

var (
	benchTriples   = flag.Int("triples", 1_000_000, "the size of the generated data in BenchmarkStrategies")
	benchPeers     = flag.Int("peers", 32, "the number of peers in BenchmarkStrategies")
	benchLatencies = flag.String("latencies", "1ms,10ms,50ms", "the latencies, one way, in BenchmarkStrategies")
	benchRuns      = flag.Int("runs", 7, "how often BenchmarkStrategies times each strategy; three times that below 5 ms")
	benchQueries   = flag.String("queries", "", "a regular expression for the names of the queries in BenchmarkStrategies")
)

const shufflesOfEach = 3

// runsAt takes more runs where they are so short that one pause of the collector shows.
func runsAt(latency time.Duration) int {
	if latency < 5*time.Millisecond {
		return 3 * *benchRuns
	}
	return *benchRuns
}

// A suite is data, and queries about it.
type suite struct {
	documents iter.Seq2[node.Document, error]
	queries   []workload.Query
	// isSelective may go by what was measured.
	isSelective func(workload.Query, *compare.Result) bool
	// The names of the queries that have targets of their own, if there are any.
	countByPredicate, lookup, star string
}

// BenchmarkStrategies compares the ways of routing, and prints Markdown:
//
//	go test ./simulate -run '^$' -bench Strategies -timeout 0
func BenchmarkStrategies(b *testing.B) {
	b.Run("generated", func(b *testing.B) { generatedSuite().run(b) })
	b.Run("real", func(b *testing.B) { realSuite(b).run(b) })
}

func generatedSuite() suite {
	return suite{
		documents: func(yield func(node.Document, error) bool) {
			yield(node.Document{Reader: workload.NTriples(*seed, *benchTriples)}, nil)
		},
		queries:          workload.Queries(),
		isSelective:      func(query workload.Query, _ *compare.Result) bool { return query.Selective },
		countByPredicate: workload.CountByPredicate, lookup: workload.SubjectLookup, star: workload.SubjectStar,
	}
}

// realSuite has no query that stops early. One counts as selective if its patterns
// have at least a hundred matches, as the baseline fetches them, for each row of
// its answer, and the initiator does not hold them all. The generated queries are
// marked by the same rule.
func realSuite(b *testing.B) suite {
	s := suite{
		documents: documentsBelow(testenv.Shared(b, "data")),
		isSelective: func(_ workload.Query, r *compare.Result) bool {
			return r.Baseline.Rows >= 100*max(r.Auto.Rows, 1) && r.Baseline.Bytes > 0
		},
		lookup: "basic/subject",
	}
	for _, folder := range []string{"basic", "full"} {
		dir := os.DirFS(testenv.Shared(b, "queries", folder))
		names, err := fs.Glob(dir, "*.rq")
		stopAt(b, err)
		for _, name := range names {
			text, err := fs.ReadFile(dir, name)
			stopAt(b, err)
			s.queries = append(s.queries, workload.Query{Name: folder + "/" + strings.TrimSuffix(name, ".rq"), Text: string(text)})
		}
	}
	return s
}

func documentsBelow(dir string) iter.Seq2[node.Document, error] {
	return func(yield func(node.Document, error) bool) {
		err := fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case name == "invalid":
				return fs.SkipDir
			case err != nil || entry.IsDir() || !rdfio.IsRDFFileName(name):
				return err
			}
			file, err := os.Open(filepath.Join(dir, name))
			if err != nil {
				return err
			}
			defer file.Close()
			// A base without the folder gives the same terms, and so the same shards, wherever that lies.
			if !yield(node.Document{Reader: file, LoadOptions: node.LoadOptions{Name: name, Base: "file:///" + name}}, nil) {
				return fs.SkipAll
			}
			return nil
		})
		if err != nil {
			yield(node.Document{}, err)
		}
	}
}

func stopAt(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

func (s suite) run(b *testing.B) {
	var latencies []time.Duration
	for text := range strings.SplitSeq(*benchLatencies, ",") {
		latency, err := time.ParseDuration(strings.TrimSpace(text))
		stopAt(b, err)
		latencies = append(latencies, latency)
	}
	chosen, err := regexp.Compile(*benchQueries)
	stopAt(b, err)
	if s.queries = slices.DeleteFunc(s.queries, func(q workload.Query) bool { return !chosen.MatchString(q.Name) }); len(s.queries) == 0 {
		b.Skip("no query matches -queries")
	}
	overlay, err := simulate.Start(b.Context(), simulate.Config{Peers: *benchPeers, Seed: *seed})
	stopAt(b, err)
	b.Cleanup(func() { stopAt(b, overlay.Close()) })
	comparisons := s.prepare(b, overlay)

	for b.Loop() {
		var rounds []round
		fmt.Print(resultsHeader)
		for _, latency := range latencies {
			stopAt(b, overlay.SetLatency(b.Context(), latency))
			r := round{latency: latency}
			for i, comparison := range comparisons {
				result, err := comparison.Measure(b.Context(), runsAt(latency))
				stopAt(b, err)
				m := measurement{result, s.queries[i].StopsEarly, s.isSelective(s.queries[i], result)}
				fmt.Print(m.row(latency))
				r.measurements = append(r.measurements, m)
			}
			rounds = append(rounds, r)
		}
		fmt.Printf("\n%s\n", s.figures(rounds))
	}
}

// prepare does all that can be done without latency. The first peer loads, and the last is asked.
func (s suite) prepare(b *testing.B, overlay *simulate.Overlay) (comparisons []*compare.Comparison) {
	for _, query := range s.queries {
		shuffles, err := workload.Shuffles(query.Text, *seed, shufflesOfEach)
		stopAt(b, err)
		comparison, err := compare.New(overlay.Running(), compare.Query{Name: query.Name, Text: query.Text, Rewrites: shuffles})
		stopAt(b, err)
		comparisons = append(comparisons, comparison)
	}
	_, err := overlay.Settle(b.Context())
	stopAt(b, err)
	start := time.Now()
	loaded, err := overlay.Peer(0).LoadAll(b.Context(), s.documents, node.WriteOptions{})
	stopAt(b, err)
	_, err = overlay.Settle(b.Context())
	stopAt(b, err)
	fmt.Printf("\n%s: %d triples on %d peers, loaded in %.0f s.\n\n", b.Name(), loaded.Quads, *benchPeers, time.Since(start).Seconds())
	for _, comparison := range comparisons {
		stopAt(b, comparison.Warm(b.Context()))
	}
	return comparisons
}
