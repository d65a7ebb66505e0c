package simulate_test

import (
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
			if shards := top.shardsOf(iri("price")); shards < 1 || shards > mostShardsOfATop {
				t.Errorf("the top-10, %s, touched %d shards of the prices", name, shards)
			}
		})
		if skyline, all := o.skyline(), g.readWarm(allOffers); share(skyline.Bytes, all.Bytes) >= mostBytesOfASkyline {
			t.Errorf("the skyline moved %d bytes, and all rows take %d", skyline.Bytes, all.Bytes)
		}
	})
}
