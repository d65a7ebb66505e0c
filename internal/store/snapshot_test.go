package store

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func TestSnapshotOutlivesWritesAndDrops(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(randomWrite(random, 1500))
	snapshot, then := f.Snapshot(), maps.Clone(f.model)
	defer snapshot.Release()

	f.apply(randomWrite(random, 1500))
	then.check(t, snapshot, everything)
	f.drop(everything)
	then.check(t, snapshot, everything)
	f.check(everything)
}

func TestReadersSeeWholeSmallWrites(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	var writing sync.WaitGroup
	defer writing.Wait()
	done := make(chan struct{})
	writing.Go(func() {
		defer close(done)
		for range 60 {
			if err := f.Apply(randomWrite(random, 20)); err != nil {
				t.Error(err)
			}
		}
	})
	for last := false; !last; {
		select {
		case <-done:
			last = true
		default:
		}
		snapshot, entries := f.Snapshot(), map[keyspace.Index]int{}
		for b, err := range snapshot.Scan(everything) {
			f.must(err)
			entries[b.Index()] += b.Len()
		}
		snapshot.Release()
		if n := entries[keyspace.SubjectIndex]; n != entries[keyspace.PredicateIndex] || n != entries[keyspace.ObjectIndex] {
			t.Fatalf("the indexes disagree: %v", entries)
		}
	}
}

func TestExportResumesWhereItStopped(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(randomWrite(random, 3000))
	snapshot := f.Snapshot()
	defer snapshot.Release()
	for range 40 {
		r := f.model.randomRange(random)
		var got []block.Entry
		for rest, more := r, true; more; {
			more = false
			f.must(snapshot.Export(rest, func(encoded []byte, next keyspace.Key) bool {
				b, err := block.Decode(encoded)
				f.must(err)
				got, rest.Start, more = append(got, b.Entries()...), next, true
				return false
			}))
		}
		if want, _ := f.model.within(r); !sameEntries(got, want) {
			t.Fatalf("%v: the %d entries are not the %d wanted", r, len(got), len(want))
		}
	}
}

func TestDamagedBlockIsAnErrorAndNotAGap(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(block.Tick))
	f.overwrite(numberedKey(blockPrefix, 1), []byte("noise"))
	f.reopen()

	snapshot := f.Snapshot()
	defer snapshot.Release()
	var last error
	for _, err := range snapshot.Scan(everything) {
		last = err
	}
	if !errors.Is(last, ErrDamaged) {
		t.Errorf("a scan ends with %v", last)
	}
	before := f.total()
	if err := f.Apply(oneChange(2 * block.Tick)); !errors.Is(err, ErrDamaged) || f.total() != before {
		t.Errorf("a write gives %v, and turns %+v into %+v", err, before, f.total())
	}
}

func TestDivideGivesEachBlockAPartAndLeavesNoGap(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	if parts := f.current.Divide(everything); len(parts) != 1 || parts[0] != everything {
		t.Errorf("an empty store has the parts %v", parts)
	}
	f.apply(randomWrite(random, 1500))
	for range 20 {
		r := f.model.randomRange(random)
		next := r.Start
		parts := f.current.Divide(r)
		for _, part := range parts {
			if i, j := f.current.slots.overlapping(part); part.Start != next || len(parts) > 1 && j-i != 1 {
				t.Fatalf("%v has the part %v, with %d blocks", r, part, j-i)
			}
			next = part.End
		}
		if next != r.End {
			t.Fatalf("the parts of %v end at %v", r, next)
		}
	}
}

func TestBlocksThatAreReadAfterTheirReplacementLeaveTheCache(t *testing.T) {
	f, random := newFixtureWith(t, t.TempDir(), Options{Memory: 64 << 20, NoSync: true}), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 2000))
	old := f.Snapshot()
	f.apply(scattered(random, 1))
	for _, err := range old.Scan(everything) {
		f.must(err)
	}
	old.Release()
	for _, s := range old.slots {
		if isCached := f.cache.get(s.number) != nil; isCached != slices.Contains(f.current.slots, s) {
			t.Errorf("for slot %d, cached is %v", s.number, isCached)
		}
	}
}
