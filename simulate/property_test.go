package simulate_test

import (
	"fmt"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

func eachOverlay(t *testing.T, property func(*trial)) {
	for _, peers := range []int{1, 3, 8} {
		t.Run(fmt.Sprint("peers=", peers), func(t *testing.T) {
			if testing.Short() && peers != 3 {
				t.Skip("one size of overlay will do")
			}
			property(start(t, simulate.Config{Peers: peers, ShardSize: 8}))
		})
	}
}

func TestAnswersAreTheOracles(t *testing.T) {
	eachOverlay(t, func(t *trial) {
		t.insert(t.random.Quads(300))
		t.checkRandomJoins(80)
		for range 10 {
			t.change(8)
			t.checkRandomQueries(6)
		}
		t.checkCopies()
		t.checkEverything(t.anyPeer())
	})
}

func TestTheWholeAlgebraAndAllUpdatesAreTheOracles(t *testing.T) {
	const quads = 60
	eachOverlay(t, func(t *trial) {
		for range 3 * *scale {
			t.replace(t.random.DenseQuads(quads))
			for range 10 {
				for range 10 {
					t.checkQuery(t.anyPeer(), t.random.Query(&t.data))
				}
				t.checkUpdate(t.random.Update(&t.data))
				if size := len(t.data.Quads); size < quads/2 || size > quads*2 {
					t.replace(t.random.DenseQuads(quads))
				}
			}
		}
		t.checkCopies()
	})
}

// Each query must see every write acknowledged before it, while shards are cut
// and handed over under it.
func TestAnswersAreTheOraclesWhilePeersJoinAndWritesGoOn(t *testing.T) {
	eachOverlay(t, func(t *trial) {
		t.insert(t.random.Quads(150))

		var background errgroup.Group
		defer background.Wait() //nolint:errcheck // reported below, unless the test has failed
		background.Go(func() error {
			for range 3 {
				if err := t.Join(t.ctx); err != nil {
					return err
				}
			}
			return nil
		})
		scratch := make([][]triples.Quad, 2)
		for writer := range scratch {
			random := oracle.NewRandom(t.config.Seed, uint64(100+writer))
			background.Go(func() error {
				for range 20 {
					quads, running := random.Quads(5), t.Running()
					for i := range quads {
						quads[i].Graph = oracle.Scratch
					}
					scratch[writer] = append(scratch[writer], quads...)
					if err := load(t.ctx, running[len(scratch[writer])%len(running)], quads); err != nil {
						return err
					}
				}
				return nil
			})
		}
		for range 25 {
			t.change(4)
			t.checkRandomQueries(4)
		}
		t.must(background.Wait())

		for _, quads := range scratch {
			t.data.Insert(quads...)
		}
		t.checkEverything(t.anyPeer())
		t.checkCopies()
	})
}
