package store

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// skewed inserts and deletes quads in three graphs. Some of their terms fill
// several blocks, and others are rare.
func skewed(random *rand.Rand, count int) []*block.Block {
	var sorter block.Sorter
	for range count {
		n := strconv.Itoa(random.IntN(1 + random.IntN(2)*300))
		objects := []triples.Term{triples.Typed(n, "http://www.w3.org/2001/XMLSchema#integer"), triples.IRI("urn:o" + n)}
		q := quad(random.IntN(2000), objects[random.IntN(5)/4])
		q.Predicate = triples.IRI(fmt.Sprint("urn:p", max(0, random.IntN(12)-9)))
		if graph := random.IntN(4); graph < 2 {
			q.Graph = triples.IRI(fmt.Sprint("urn:g", graph))
		}
		sorter.Add(q, block.Stamp(random.IntN(1000)))
	}
	return blocksOf(&sorter)
}

// throughChanges checks ranges of a store that is written, dropped from and reopened.
func throughChanges(t *testing.T, check func(f *fixture, r keyspace.Range, entries []block.Entry)) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(skewed(random, 4000))
	deltas := false
	for round := range 18 {
		f.apply(skewed(random, 1+random.IntN(60)))
		switch round % 6 {
		case 1:
			f.drop(f.model.randomRange(random))
		case 3:
			var sorter block.Sorter
			doomed, _ := f.model.within(f.model.randomRange(random))
			for _, e := range doomed {
				sorter.Add(triples.Quad{Subject: e.Term(0), Predicate: e.Term(1), Object: e.Term(2), Graph: e.Term(3)}, e.Stamp().Next()+block.Tombstone)
			}
			f.apply(blocksOf(&sorter))
		case 5:
			f.reopen()
		}
		deltas = deltas || slices.ContainsFunc(f.current.slots, func(s *slot) bool { return s.pending > 0 && !s.subjects.IsZero() })
		f.check(everything)
		for _, r := range []keyspace.Range{keyspace.Indexes()[round%4].Range(), keyspace.PredicateIndex.Range(), f.model.randomRange(random), f.model.randomRange(random)} {
			entries, _ := f.model.within(r)
			check(f, r, entries)
		}
	}
	if !deltas {
		t.Error("no write made a delta")
	}
}

func naiveCensus(entries []block.Entry) (c census.Census) {
	var subjects, objects []keyspace.ID
	for _, e := range entries {
		if e.Stamp().Deleted() {
			continue
		}
		if c.Live++; !e.ID(keyspace.Graph).IsZero() {
			c.Named++
		}
		if e.Key().Index() == keyspace.PredicateIndex {
			subjects, objects = append(subjects, e.ID(keyspace.Subject)), append(objects, e.ID(keyspace.Object))
		}
	}
	c.Subjects, c.Objects = census.SketchOf(subjects...), census.SketchOf(objects...)
	return c
}

func (f *fixture) checkCensus(r keyspace.Range, entries []block.Entry) {
	f.t.Helper()
	got, err := f.current.Census(r)
	if want := naiveCensus(entries); err != nil || !reflect.DeepEqual(got, want) {
		describe := func(c census.Census) string {
			return fmt.Sprint(c.Live, c.Named, c.Subjects.Count(), c.Objects.Count())
		}
		f.t.Fatalf("%v: got %s, %v; want %s", r, describe(got), err, describe(want))
	}
}

func TestCensusAgreesWithAScan(t *testing.T) { throughChanges(t, (*fixture).checkCensus) }

// onePredicate fills a store, and returns a range that ends within the first and
// the last block of the predicate index, and the slots between those.
func onePredicate(t *testing.T) (*fixture, keyspace.Range, directory) {
	f := newFixture(t)
	var sorter block.Sorter
	for n := range 12 * block.MaxEntries {
		sorter.Add(quad(n, triples.String(strconv.Itoa(n))), block.Tick)
	}
	f.apply(blocksOf(&sorter))
	entries, _ := f.model.within(keyspace.PredicateIndex.Range())
	r := keyspace.Range{Start: entries[10].Key(), End: entries[len(entries)-10].Key()}
	i, j := f.current.slots.overlapping(r)
	return f, r, f.current.slots[i+1 : j-1]
}

// loseBlocks makes it an error to read the blocks of some slots.
func (f *fixture) loseBlocks(slots directory) {
	for _, s := range slots {
		f.overwrite(s.blockValue().key, nil)
	}
	f.reopen()
}

func TestCensusReadsOnlyTheEnds(t *testing.T) {
	f, r, inner := onePredicate(t)
	f.loseBlocks(inner)
	entries, _ := f.model.within(r)
	f.checkCensus(r, entries)

	if allocations := testing.AllocsPerRun(5, func() { _, _ = f.current.Census(keyspace.PredicateIndex.Range()) }); int(allocations) >= len(inner) {
		t.Errorf("%v allocations for %d slots", allocations, len(inner)+2)
	}
	if _, err := f.current.Census(keyspace.Range{Start: entries[block.MaxEntries].Key(), End: r.End}); err == nil {
		t.Error("a lost block at an end goes unnoticed")
	}
}
