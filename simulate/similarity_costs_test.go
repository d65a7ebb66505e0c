package simulate_test

import (
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/workload"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	benchNames    = flag.Int("names", 1_000_000, "the number of generated names in BenchmarkSimilarity")
	benchSearches = flag.Int("searches", 100, "how many names BenchmarkSimilarity searches for, one at a time")
	benchJoined   = flag.Int("joined", 300, "how many names BenchmarkSimilarity joins with all")
)

// mostEntriesOfASearch is the target for the entries that a search reads with an index, over those of a scan.
const mostEntriesOfASearch = 0.05

// A register is data in which the objects of a predicate are names.
type register struct {
	documents iter.Seq2[node.Document, error]
	predicate triples.Term
}

func generatedRegister(count int) register {
	var quads []triples.Quad
	for name := range workload.Names(*seed, count) {
		quads = append(quads, triple(iri("person", len(quads)), "name", triples.String(name)))
	}
	return register{documentOf(quads), iri("name")}
}

// sample draws distinct names. It passes over the years and numbers that the predicate may have too.
func (r register) sample(g gauge, count int) (names []string) {
	for _, row := range g.read(fmt.Sprintf("SELECT DISTINCT ?name { [] %v ?name }", r.predicate)).rows {
		if strings.ContainsFunc(row[0].Value(), unicode.IsLetter) {
			names = append(names, row[0].Value())
		}
	}
	slices.Sort(names)
	rand.New(rand.NewPCG(*seed, 0)).Shuffle(len(names), func(i, j int) { names[i], names[j] = names[j], names[i] })
	return slices.Clone(names[:min(count, len(names))])
}

func (r register) index(g gauge) time.Duration {
	return g.timeToRest(func() error {
		if err := g.Peer(0).AddIndex(g.Context(), r.predicate.Value()); err != nil {
			return err
		}
		return g.Peer(0).AwaitIndexes(g.Context())
	})
}

// A search is a kind of query about a part of a name.
type search struct {
	name string
	// rest follows the pattern, and has a %v for the part.
	rest string
	part func(name string) string
	// mayScan is set where even an index may have to read all names.
	mayScan bool
}

func wholeName(name string) string { return name }

func lastWord(name string) string { return name[strings.LastIndex(name, " ")+1:] }

func lastWordAsPattern(name string) string { return regexp.QuoteMeta(strings.ToLower(lastWord(name))) }

var searches = []search{
	{name: "`edist <= 2`", rest: "FILTER(edist(?name, %v) <= 2) }", part: wholeName},
	{name: "`edist <= 1`", rest: "FILTER(edist(?name, %v) <= 1) }", part: wholeName},
	{name: "`CONTAINS`, the last word", rest: "FILTER(CONTAINS(?name, %v)) }", part: lastWord},
	{name: "`REGEX`, the same without case", rest: `FILTER(REGEX(?name, %v, "i")) }`, part: lastWordAsPattern},
	{name: "The nearest by `edist`", rest: "} ORDER BY edist(?name, %v) ?name ?s LIMIT 1", part: wholeName},
	{name: "The 5 nearest", rest: "} ORDER BY edist(?name, %v) ?name ?s LIMIT 5", part: wholeName, mayScan: true},
}

func (r register) queries(s search, names []string) (queries []string) {
	for _, name := range names {
		queries = append(queries, fmt.Sprintf("SELECT ?s ?name { ?s %v ?name "+s.rest, r.predicate, triples.String(s.part(name))))
	}
	return queries
}

// readEach runs each query once, as users do.
func (g gauge) readEach(queries []string) (readings []reading) {
	for _, query := range queries {
		readings = append(readings, g.read(query))
	}
	return readings
}

// wantedJoin stores names, and returns the query that joins them with all.
func (r register) wantedJoin(g gauge, names []string) string {
	var wanted []triples.Quad
	for i, name := range names {
		wanted = append(wanted, triple(iri("wanted", i), "wanted", triples.String(name)))
	}
	g.load(documentOf(wanted))
	return fmt.Sprintf("SELECT ?w ?s ?name { ?w <urn:wanted> ?wanted . ?s %v ?name FILTER(edist(?wanted, ?name) <= 2) }", r.predicate)
}

// entryShares checks that the index changed no answer, and returns each query's entries with it over those without.
func (g gauge) entryShares(queries []string, scanned, indexed []reading) (shares series) {
	g.Helper()
	for i, query := range queries {
		g.sameRows(query, indexed[i].rows, scanned[i].rows)
		shares = append(shares, share(indexed[i].entries(), scanned[i].entries()))
	}
	return shares
}

func medianTime(readings []reading) float64 {
	var times series
	for _, r := range readings {
		times = append(times, r.Milliseconds)
	}
	return times.median()
}

// BenchmarkSimilarity compares searches and a join without and with an index, tells what that costs, and prints Markdown:
//
//	go test ./simulate -run '^$' -bench Similarity -benchtime 1x -timeout 0
func BenchmarkSimilarity(b *testing.B) {
	for _, predicate := range []string{"http://www.w3.org/2000/01/rdf-schema#label", vocabulary.RDF + "value"} {
		b.Run("real-"+predicate[strings.Index(predicate, "#")+1:], func(b *testing.B) {
			register{documentsBelow(testenv.Shared(b, "data", "npg")), triples.IRI(predicate)}.run(b)
		})
	}
	b.Run("generated", func(b *testing.B) { generatedRegister(*benchNames).run(b) })
}

// An upkeep is what the data takes, without an index or with one.
type upkeep struct {
	load    time.Duration
	entries int
	bytes   int64
}

func (r register) loadInto(g gauge) upkeep {
	return upkeep{load: g.load(r.documents), entries: g.settle(), bytes: g.bytesOnDisk()}
}

func (r register) run(b *testing.B) {
	config := simulate.Config{Peers: *benchPeers, ShardSize: *benchShardSize}
	for b.Loop() {
		var without, with upkeep
		var build time.Duration
		withGauge(b, config, func(g gauge) {
			without = r.loadInto(g)
			build = r.compare(g)
		})
		withGauge(b, config, func(g gauge) {
			r.index(g)
			with = r.loadInto(g)
		})
		row := func(name string, without, with float64) string {
			return markdownRow(name, fmt.Sprintf("%.1f", without), fmt.Sprintf("%.1f", with), fmt.Sprintf("%.2f", with/without))
		}
		fmt.Print("\n", markdownHeader("On all peers together", "Without the index", "With", "Ratio"),
			row("Entries, in thousands", float64(without.entries)/1e3, float64(with.entries)/1e3),
			row("MB on disk", float64(without.bytes)/1e6, float64(with.bytes)/1e6),
			row("Seconds to load and settle", without.load.Seconds(), with.load.Seconds()),
			row("The same, with the index built afterwards", without.load.Seconds(), (without.load+build).Seconds()), "\n")
	}
}

// compare asks the same before and after it builds the index, and returns how long that took.
func (r register) compare(g gauge) (build time.Duration) {
	names := r.sample(g, max(*benchSearches, *benchJoined))
	searched, joined := names[:min(*benchSearches, len(names))], names[:min(*benchJoined, len(names))]
	join := r.wantedJoin(g, joined)
	var scanned [][]reading
	for _, s := range searches {
		scanned = append(scanned, g.readEach(r.queries(s, searched)))
	}
	nested := g.readWarm(join)
	build = r.index(g)

	fmt.Printf("\n%s: %d objects of %v on %d peers, and %d searches of each kind. The index was built in %.1f s.\n\n",
		g.Name(), scanned[0][0].entries(), r.predicate, g.peers, len(searched), build.Seconds())
	fmt.Print(markdownHeader("Search", "Entries / scan: mean", "Median", "Worst", "Searches under 5%", "Median ms without", "With"))
	percent := func(share float64) string { return fmt.Sprintf("%.2f%%", 100*share) }
	for i, s := range searches {
		queries := r.queries(s, searched)
		indexed := g.readEach(queries)
		shares := g.entryShares(queries, scanned[i], indexed)
		within := slices.DeleteFunc(slices.Clone(shares), func(share float64) bool { return share >= mostEntriesOfASearch })
		fmt.Print(markdownRow(s.name, percent(shares.mean()), percent(shares.median()), percent(slices.Max(shares)),
			fmt.Sprint(len(within), " of ", len(shares)), fmt.Sprintf("%.1f", medianTime(scanned[i])), fmt.Sprintf("%.1f", medianTime(indexed))))
	}

	probed := g.readWarm(join)
	g.sameRows(join, probed.rows, nested.rows)
	row := func(name string, r reading) string {
		return markdownRow(name, fmt.Sprint(r.Rows), fmt.Sprint(r.entries()), fmt.Sprint(r.Messages), fmt.Sprintf("%.1f", float64(r.Bytes)/1000),
			fmt.Sprintf("%.1f", r.Milliseconds), fmt.Sprintf("%.1f", nested.Milliseconds/r.Milliseconds))
	}
	fmt.Print("\n", markdownHeader(fmt.Sprintf("Join of %d names with all, `edist <= 2`", len(joined)), "Rows", "Entries", "Messages", "kB", "ms", "Times faster"),
		row("Without the index", nested), row("With", probed))
	return build
}
