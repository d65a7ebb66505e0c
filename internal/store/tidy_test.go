package store

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// generation makes the same quads for the same number, with literals of a length that do not compress.
func generation(number, count, length int, stamp block.Stamp) []*block.Block {
	random := rand.New(rand.NewPCG(1, uint64(number)))
	var sorter block.Sorter
	for n := range count {
		var text strings.Builder
		for text.Len() < length {
			fmt.Fprintf(&text, "%016x", random.Uint64())
		}
		sorter.Add(quad(n, triples.String(text.String())), stamp)
	}
	return blocksOf(&sorter)
}

// closedSize leaves the store open again.
func (f *fixture) closedSize() int64 {
	f.must(f.Close())
	defer f.open()
	return f.db.bytesIn(".sst") + f.db.bytesIn(".vlog")
}

func TestReplacedDataLeavesTheDiskOncePurged(t *testing.T) {
	for name, c := range map[string]struct{ count, length int }{"in tables": {3000, 32}, "in value logs": {60, 10_000}} {
		t.Run(name, func(t *testing.T) {
			const rounds = 4
			f := newFixture(t)
			f.apply(generation(0, c.count, c.length, block.Tick))
			slots, size := len(f.current.slots), f.closedSize()
			for round := 1; round <= rounds; round++ {
				stamp := block.Stamp(2*round) * block.Tick
				f.apply(generation(round-1, c.count, c.length, stamp+block.Tombstone))
				f.apply(generation(round, c.count, c.length, stamp))
			}
			// In parts, as a holder does for its shards.
			for _, r := range f.current.Divide(everything) {
				f.must(f.Purge(r, 100*block.Tick))
			}
			maps.DeleteFunc(f.model, func(_ keyspace.Key, e block.Entry) bool { return e.Stamp().Deleted() })
			if after := f.closedSize(); after > size+size/20 || len(f.current.slots) > slots+slots/4 {
				t.Errorf("%d bytes in %d blocks have become %d in %d", size, slots, after, len(f.current.slots))
			}
			f.check(everything)
			f.must(f.current.Verify(everything))
		})
	}
}

func TestClosingRewritesNothingWithoutGarbage(t *testing.T) {
	f := newFixture(t)
	f.apply(generation(0, 10_000, 32, block.Tick))
	if f.must(f.Close()); f.db.isTidying {
		t.Errorf("it took %d bytes for %d to be worth compacting", f.db.bytesIn(".sst"), f.current.slots.liveBytes())
	}
}

func TestBusyStoreDoesNotRestAndSnapshotsOutlastARest(t *testing.T) {
	f := newFixture(t)
	f.apply(generation(0, 1000, 32, block.Tick))
	old, before := f.Snapshot(), maps.Clone(f.model)
	defer old.Release()
	f.apply(generation(0, 1000, 32, block.Tick+block.Tombstone))

	rests := func(calls int) (count int) {
		for range calls {
			badger := f.db.badger
			if f.must(f.Rest()); f.db.badger != badger {
				count++
			}
		}
		return count
	}
	if rests(2) > 0 {
		t.Error("it rests after little work")
	}
	if f.db.touched.Add(restAfter); rests(1) > 0 {
		t.Error("it rests straight after work")
	}
	if count := rests(4); count != 1 {
		t.Errorf("it rests %d times", count)
	}
	before.check(t, old, everything)
	f.apply(generation(1, 3000, 32, block.Tick))
	if f.db.space.memtable != minMemtable {
		t.Errorf("a large write has left it a memtable of %d bytes", f.db.space.memtable)
	}
	f.check(everything)
}

func TestClosedStoreKeepsLittleBallast(t *testing.T) {
	f := newFixtureWith(t, t.TempDir(), Options{})
	if f.must(f.Close()); f.db.space.ballast.Size() != spareBallast {
		t.Errorf("%d bytes", f.db.space.ballast.Size())
	}
	if f.open(); f.db.space.missingBallast() > 0 {
		t.Error("it is not made whole at the start")
	}
}
