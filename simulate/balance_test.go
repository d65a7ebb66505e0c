package simulate_test

import (
	"bytes"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// A balance has the entries, the shards and the co-holders of each peer.
type balance struct{ entries, shards, coHolders series }

// ratio is the entries of the fullest peer over those of the mean one.
func (b balance) ratio() float64 { return slices.Max(b.entries) / b.entries.mean() }

// foresee works out where a load leaves its entries, with the product's cuts and distances but no overlay.
func foresee(t *testing.T, config simulate.Config, quads []triples.Quad) balance {
	ids := make([]peer.ID, config.Peers)
	for i := range ids {
		seed := config.SeedOf(i)
		key, _, err := crypto.GenerateEd25519Key(bytes.NewReader(seed[:]))
		if err == nil {
			ids[i], err = peer.IDFromPrivateKey(key)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	var sorter block.Sorter
	for _, quad := range quads {
		sorter.Add(quad, 0)
	}
	b, pairs := balance{make(series, len(ids)), make(series, len(ids)), make(series, len(ids))}, map[[2]peer.ID]bool{}
	for _, index := range keyspace.Indexes() {
		var keys []keyspace.Key
		for _, entry := range sorter.Sorted(index) {
			keys = append(keys, entry.Key())
		}
		// A load leaves an eighth of each shard free.
		names := append(routing.ChooseCuts(keys, tinyShard*7/8), index.Range().Start)
		slices.Sort(names)
		for _, name := range slices.Backward(names) {
			first, _ := slices.BinarySearch(keys, name)
			holders := dht.ByDistance(string(name), ids)[:node.DefaultReplicas]
			for _, holder := range holders {
				i := slices.Index(ids, holder)
				b.entries[i], b.shards[i] = b.entries[i]+float64(len(keys)-first), b.shards[i]+1
				for _, other := range holders {
					if pair := [2]peer.ID{holder, other}; other != holder && !pairs[pair] {
						pairs[pair], b.coHolders[i] = true, b.coHolders[i]+1
					}
				}
			}
			keys = keys[:first]
		}
	}
	return b
}

// checkForesight loads a real overlay, in which each peer must come to have just what was foreseen.
func checkForesight(t *testing.T, config simulate.Config, quads []triples.Quad, want balance) {
	inVirtualTime(t, config, func(t *trial) {
		t.fill(quads)
		if got := seriesOf(t.checkCopies(), func(s node.Status) int { return s.Entries }); !slices.Equal(got, want.entries) {
			t.Errorf("seed %d: the peers have %v entries, want %v", config.Seed, []float64(got), []float64(want.entries))
		}
	})
}

// balances returns the ratio of each of 20 overlays with some 32 shards a peer. So many of them are also run.
func balances(t *testing.T, peers int, s skew, run int) (ratios, shards series) {
	for i := range 20 {
		config := simulate.Config{Peers: peers, Seed: *seed + uint64(i)}
		quads := s.quads(config, 32)
		b := foresee(t, config, quads)
		if ratios, shards = append(ratios, b.ratio()), append(shards, b.shards.mean()); i < run {
			checkForesight(t, config, quads, b)
		}
	}
	return ratios, shards
}

func TestAPredicateOrObjectInHalfOfTheTriplesOverloadsNoPeer(t *testing.T) {
	if testing.Short() {
		t.Skip("it works out forty overlays")
	}
	for _, s := range []skew{onePredicate, oneObject} {
		if ratios, shards := balances(t, 16, s, 1); shards.mean() < 30 || ratios.median() > 2 {
			t.Errorf("%s: with %.0f shards a peer, the fullest has %.2f times the mean", s.name, shards.mean(), ratios.median())
		}
	}
}

func TestCutsThatALargeOverlayMakesInStagesAreTheSame(t *testing.T) {
	config := simulate.Config{Peers: 28, Seed: *seed}
	quads := oneObject.quads(config, 9)
	checkForesight(t, config, quads, foresee(t, config, quads))
}
