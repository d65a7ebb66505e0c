package simulate_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	benchOffers    = flag.Int("offers", 300_000, "the number of things with a price and a rating in BenchmarkRanking")
	benchShardSize = flag.Int("shard-size", 0, "the entries of a shard in BenchmarkRanking and BenchmarkSimilarity, if not the default")
)

// The targets for a top-10, and for a skyline's bytes over those of all rows.
const mostShardsOfATop, mostBytesOfASkyline = 3, 0.1

// offers are numbered by their price. Their ratings are distinct too, and independent of that.
type offers struct {
	gauge
	names   []triples.Term
	ratings []int
}

func loadOffers(g gauge, count int) offers {
	random := rand.New(rand.NewPCG(*seed, 0))
	o := offers{gauge: g, ratings: random.Perm(count)}
	var quads []triples.Quad
	for price, number := range random.Perm(count) {
		name := iri("offer", number)
		o.names = append(o.names, name)
		quads = append(quads, triple(name, "price", integer(price)), triple(name, "rating", integer(o.ratings[price])))
	}
	g.load(documentOf(quads))
	return o
}

func (o offers) row(price int) []triples.Term {
	return []triples.Term{o.names[price], integer(price), integer(o.ratings[price])}
}

const (
	allPrices = "SELECT ?offer ?price { ?offer <urn:price> ?price }"
	allOffers = "SELECT ?offer ?price ?rating { ?offer <urn:price> ?price ; <urn:rating> ?rating }"
)

// eachTop reads top-10 queries, and checks their answers.
func (o offers) eachTop(report func(name string, top reading)) {
	count := len(o.names)
	centre := count / 3
	for _, order := range []struct {
		name, key string
		price     func(place int) int
	}{
		{"ascending", "?price", func(place int) int { return place }},
		{"descending", "DESC(?price)", func(place int) int { return count - 1 - place }},
		{"nearest", fmt.Sprintf("ABS(?price - %d.25)", centre), func(place int) int { return centre + (place+1)/2*(place%2*2-1) }},
	} {
		for _, rows := range []struct {
			name, query          string
			columns, leastRating int
		}{
			{"", allPrices, 2, 0},
			{", with a join", allOffers, 3, 0},
			{", with a join and a filter", fmt.Sprintf("%s FILTER(?rating >= %d) }", allOffers[:len(allOffers)-1], count*3/4), 3, count * 3 / 4},
		} {
			var want [][]triples.Term
			for place := 0; len(want) < 10; place++ {
				if price := order.price(place); o.ratings[price] >= rows.leastRating {
					want = append(want, o.row(price)[:rows.columns])
				}
			}
			query := rows.query + " ORDER BY " + order.key + " LIMIT 10"
			top := o.readWarm(query)
			if !slices.EqualFunc(top.rows, want, slices.Equal) {
				o.Fatalf("%s: got %v, want %v", query, top.rows, want)
			}
			report(order.name+rows.name, top)
		}
	}
}

// skyline reads that of low prices and high ratings, and checks it.
func (o offers) skyline() reading {
	var want [][]triples.Term
	best := -1
	for price, rating := range o.ratings {
		if rating > best {
			best, want = rating, append(want, o.row(price))
		}
	}
	const query = allOffers + " SKYLINE OF ?price MIN, ?rating MAX"
	skyline := o.readWarm(query)
	o.sameRows(query, skyline.rows, want)
	return skyline
}

// BenchmarkRanking compares top-10 queries and a skyline with collecting all rows, and prints Markdown:
//
//	go test ./simulate -run '^$' -bench Ranking -benchtime 1x -timeout 0
func BenchmarkRanking(b *testing.B) {
	withGauge(b, simulate.Config{Peers: *benchPeers, ShardSize: *benchShardSize}, func(g gauge) {
		o := loadOffers(g, *benchOffers)
		for b.Loop() {
			fmt.Printf("\n%d offers on %d peers. A top-10 should touch at most %d shards, and a skyline move under %v of the bytes.\n\n",
				*benchOffers, g.peers, mostShardsOfATop, mostBytesOfASkyline)
			fmt.Print(markdownHeader("Query", "Rows", "Shards of the prices", "Entries", "Messages", "kB", "Bytes / all offers", "ms"))
			all := g.readWarm(allOffers)
			report := func(name string, r reading) {
				fmt.Print(markdownRow(name, fmt.Sprint(r.Rows), fmt.Sprint(r.shardsOf(iri("price"))), fmt.Sprint(r.entries()), fmt.Sprint(r.Messages),
					fmt.Sprintf("%.1f", float64(r.Bytes)/1000), fmt.Sprintf("%.4f", share(r.Bytes, all.Bytes)), fmt.Sprintf("%.1f", r.Milliseconds)))
			}
			report("All prices", g.readWarm(allPrices))
			report("All offers", all)
			o.eachTop(func(name string, top reading) { report("Top-10, "+name, top) })
			report("Skyline", o.skyline())
		}
	})
}
