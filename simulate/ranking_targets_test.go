package simulate_test

import (
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/simulate"
)

func TestRankingReadsAndMovesLittle(t *testing.T) {
	withGauge(t, simulate.Config{Peers: 8, Replicas: 1, ShardSize: 1000}, func(g gauge) {
		o := loadOffers(g, 20_000)
		if shards := g.readWarm(allPrices).shardsOf(iri("price")); shards < 20 {
			t.Fatalf("all prices lie in %d shards", shards)
		}
		o.eachTop(func(name string, top reading) {
			most := mostShardsOfATop
			if strings.HasPrefix(name, "nearest") {
				most = 2 + 2 // on both sides of a cut, and the two ends: what is no number lies there, and sorts first
			}
			if shards := top.shardsOf(iri("price")); shards < 1 || shards > most {
				t.Errorf("the top-10, %s, touched %d shards of the prices", name, shards)
			}
		})
		skyline, all := o.skyline(), g.readWarm(allOffers)
		if skyline.entries() > all.entries()/10 {
			t.Errorf("the skyline read %d entries of %d, so it had no frame", skyline.entries(), all.entries())
		}
		if share(skyline.Bytes, all.Bytes) >= mostBytesOfASkyline {
			t.Errorf("the skyline moved %d bytes, and all rows take %d", skyline.Bytes, all.Bytes)
		}
	})
}
