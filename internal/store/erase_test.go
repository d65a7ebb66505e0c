package store

import (
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func TestErasingAgreesWithAMap(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 700))
	for round := range 16 {
		f.apply(scattered(random, 20))
		r, before := f.model.randomRange(random), block.Stamp(random.IntN(1000))
		doomed := func(e block.Entry) bool { return e.Stamp().Deleted() && e.Stamp() < before }
		if round%2 == 0 {
			f.must(f.Purge(r, before))
		} else {
			doomed = func(e block.Entry) bool { return e.Stamp()%3 == 0 }
			f.must(f.Remove(r, doomed))
		}
		maps.DeleteFunc(f.model, func(key keyspace.Key, e block.Entry) bool { return r.Contains(key) && doomed(e) })
		if round%8 == 0 {
			f.reopen()
		}
		f.check(everything)

		for _, r := range []keyspace.Range{r, f.model.randomRange(random)} {
			want, wantFound := block.Stamp(0), false
			for key, e := range f.model {
				if r.Contains(key) && e.Stamp().Deleted() && (!wantFound || e.Stamp() < want) {
					want, wantFound = e.Stamp(), true
				}
			}
			if got, found, err := f.current.OldestTombstone(r); got != want || found != wantFound || err != nil {
				t.Fatalf("the oldest tombstone is %d, %v, %v; want %d", got, found, err, want)
			}
		}
	}
}

func TestPurgeReadsNoBlockWithoutOldTombstones(t *testing.T) {
	f, stamp := newFixture(t), 5*block.Tick+block.Tombstone
	f.apply(oneChange(stamp))
	f.loseBlocks(f.current.slots)
	f.must(f.Purge(everything, stamp))
	if got, _, err := f.current.OldestTombstone(everything); got != stamp || err != nil {
		t.Errorf("the oldest tombstone is %d, error %v", got, err)
	}
}
