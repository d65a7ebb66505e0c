package store

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func (f *fixture) guide(ranges ...keyspace.Range) (_ *Guide, release func()) {
	snapshot := f.Snapshot()
	g, err := snapshot.Guide(ranges, keyspace.Subject)
	f.must(err)
	return g, snapshot.Release
}

func TestAGuideHasTheLiveEntriesOfEachTerm(t *testing.T) {
	guided := 0
	throughChanges(t, func(f *fixture, r keyspace.Range, entries []block.Entry) {
		if len(entries) < 20 {
			return
		}
		// The gap is likely to lie within one block.
		gap := keyspace.Range{Start: entries[len(entries)/2].Key(), End: entries[len(entries)/2+5].Key()}
		ranges := []keyspace.Range{{Start: r.Start, End: gap.Start}, {Start: gap.End, End: r.End}}
		want, named := map[keyspace.ID][]block.Entry{{}: nil}, false
		for _, e := range entries {
			subject := e.ID(keyspace.Subject)
			if want[subject] = slices.Clip(want[subject]); !e.Stamp().Deleted() && !gap.Contains(e.Key()) {
				want[subject], named = append(want[subject], e), named || !e.ID(keyspace.Graph).IsZero()
			}
		}
		_, release := f.guide(ranges...)
		release()
		g, release := f.guide(ranges...)
		defer release()
		if g == nil {
			return
		}
		if guided++; g.HasNamed() != named {
			t.Errorf("HasNamed is %t", g.HasNamed())
		}
		for subject, entries := range want {
			var places [1][]int32
			var got []block.Entry
			g.Find(places[:], []keyspace.ID{subject})
			for _, place := range places[0] {
				entry, err := g.Entry(place)
				f.must(err)
				got = append(got, entry)
			}
			if !sameEntries(got, entries) {
				t.Fatalf("%v: %d entries, want %d", ranges, len(got), len(entries))
			}
		}
	})
	if guided < 18 {
		t.Errorf("only %d ranges had a guide", guided)
	}
}

// Else a range that keeps changing would get a new table for every batch.
func TestAGuideComesOnlyWhenTheSameBlocksAreAskedForAgain(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	for round := range 3 {
		f.apply(skewed(random, 100))
		for use := range 3 {
			g, release := f.guide(keyspace.PredicateIndex.Range())
			if release(); (g != nil) != (use > 0) {
				t.Errorf("use %d after write %d: the guide is %v", use, round, g)
			}
		}
	}
}

func TestCountIsThatOfTheLiveEntries(t *testing.T) {
	throughChanges(t, func(f *fixture, r keyspace.Range, entries []block.Entry) {
		snapshot := f.Snapshot()
		defer snapshot.Release()
		live, named, err := snapshot.Count(r)
		if want := naiveCensus(entries); live != want.Live || named != want.Named || err != nil {
			t.Fatalf("%v: %d live, %d named, error %v; want %d and %d", r, live, named, err, want.Live, want.Named)
		}
	})
}

// A guide keeps the blocks that it has read, whether or not the cache does.
func TestBlocksThatOutgrowTheCacheGetNoGuide(t *testing.T) {
	f := newFixture(t)
	var sorter block.Sorter
	for n := range 100 {
		sorter.Add(quad(n, triples.String(strings.Repeat("x", 20_000+n))), block.Tick)
	}
	f.apply(blocksOf(&sorter))
	for use := range 3 {
		g, release := f.guide(keyspace.PredicateIndex.Range())
		if release(); g != nil {
			t.Errorf("use %d has a guide to 2 MB, with a cache of %d bytes", use, f.cache.budget)
		}
	}
}
