package store

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

var everything = keyspace.Range{Start: keyspace.SubjectIndex.Range().Start, End: keyspace.GraphIndex.Range().End}

// A fixture is a store beside the map that it must agree with.
type fixture struct {
	*Store
	t       *testing.T
	dir     string
	model   model
	options Options
}

type model map[keyspace.Key]block.Entry

// newFixture gives the cache room for a few blocks, and Badger its smallest transactions.
func newFixture(t *testing.T) *fixture {
	return newFixtureWith(t, t.TempDir(), Options{Memory: 256 << 10, NoSync: true})
}

func newFixtureWith(t *testing.T, dir string, options Options) *fixture {
	f := &fixture{t: t, dir: dir, model: model{}, options: options}
	f.open()
	t.Cleanup(func() { f.must(f.Close()) })
	return f
}

func (f *fixture) must(err error) {
	f.t.Helper()
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) open() {
	s, err := Open(f.dir, f.options)
	f.must(err)
	f.Store = s
}

func (f *fixture) reopen() {
	f.must(f.Close())
	f.open()
}

// overwrite changes or deletes a value behind the ledger's back.
func (f *fixture) overwrite(key string, value []byte) {
	b := newBatch()
	b.set(key, value)
	f.db.version++
	f.must(f.db.write(b, f.db.ledger.root))
	f.publish(f.current.slots)
}

func (f *fixture) apply(blocks []*block.Block) {
	f.t.Helper()
	f.must(f.Apply(blocks))
	f.record(blocks)
}

func (f *fixture) record(blocks []*block.Block) {
	for _, b := range blocks {
		for _, entry := range b.Entries() {
			if old, found := f.model[entry.Key()]; !found || entry.Stamp() > old.Stamp() {
				f.model[entry.Key()] = entry
			}
		}
	}
}

func (f *fixture) drop(ranges ...keyspace.Range) {
	f.t.Helper()
	f.must(f.Drop(ranges))
	for _, r := range ranges {
		maps.DeleteFunc(f.model, func(key keyspace.Key, _ block.Entry) bool { return r.Contains(key) })
	}
}

func (f *fixture) check(r keyspace.Range) {
	f.t.Helper()
	snapshot := f.Snapshot()
	defer snapshot.Release()
	f.model.check(f.t, snapshot, r)
}

func (m model) within(r keyspace.Range) (entries []block.Entry, tally Tally) {
	for _, key := range slices.Sorted(maps.Keys(m)) {
		if entry := m[key]; r.Contains(key) {
			entries = append(entries, entry)
			tally.Entries++
			tally.Latest = max(tally.Latest, entry.Stamp())
			tally.Digest += entry.Hash()
			if !entry.Stamp().Deleted() {
				tally.Live++
				if !entry.Term(keyspace.Graph).IsZero() {
					tally.Named++
				}
			}
		}
	}
	return entries, tally
}

func sameEntries(a, b []block.Entry) bool {
	return slices.EqualFunc(a, b, func(x, y block.Entry) bool { return x.Key() == y.Key() && x.Stamp() == y.Stamp() })
}

func (m model) check(t *testing.T, snapshot *Snapshot, r keyspace.Range) {
	t.Helper()
	want, wantTally := m.within(r)
	var got []block.Entry
	for b, err := range snapshot.Scan(r) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, b.Entries()...)
	}
	if !sameEntries(got, want) {
		t.Fatalf("%v: the %d entries are not the %d wanted", r, len(got), len(want))
	}
	if tally, err := snapshot.Tally(r); err != nil || tally != wantTally {
		t.Fatalf("%v: tally %+v, %v; want %+v", r, tally, err, wantTally)
	}
	if bound := snapshot.AtMost(r); bound < len(want) || bound > len(want)+2*block.MaxJoined {
		t.Fatalf("%v: at most %d of %d entries", r, bound, len(want))
	}
	if r == everything && snapshot.Total() != wantTally {
		t.Fatalf("total %+v, want %+v", snapshot.Total(), wantTally)
	}
}

// randomRange has ends that are keys of the model, or prefixes of them.
func (m model) randomRange(random *rand.Rand) keyspace.Range {
	keys := append(slices.Sorted(maps.Keys(m)), everything.End)
	bound := func(at int) keyspace.Key { return keys[at][:len(keys[at])-random.IntN(2)*random.IntN(len(keys[at]))] }
	first := random.IntN(len(keys))
	return keyspace.Range{Start: bound(first), End: bound(min(first+random.IntN(1<<random.IntN(12)), len(keys)-1))}
}

func quad(subject int, object triples.Term) triples.Quad {
	return triples.Quad{Subject: triples.IRI(fmt.Sprint("urn:s", subject)), Predicate: triples.IRI("urn:p"), Object: object}
}

func blocksOf(sorter *block.Sorter) []*block.Block {
	var blocks []*block.Block
	for _, index := range keyspace.Indexes() {
		blocks = append(blocks, block.Pack(sorter.Sorted(index))...)
	}
	return blocks
}

// randomWrite inserts and deletes some of 2,000 quads.
func randomWrite(random *rand.Rand, count int) []*block.Block {
	var sorter block.Sorter
	for range count {
		object := triples.Typed(strconv.Itoa(random.IntN(20)), "http://www.w3.org/2001/XMLSchema#integer")
		sorter.Add(quad(random.IntN(100), object), block.Stamp(random.IntN(1000)))
	}
	return blocksOf(&sorter)
}

func TestStoreAgreesWithAMap(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	for range 120 {
		switch choice := random.IntN(20); {
		case choice == 0:
			f.reopen()
		case choice < 7:
			f.drop(f.model.randomRange(random), f.model.randomRange(random))
		default:
			// A write may come in pieces, and in any order.
			var pieces []*block.Block
			for _, b := range randomWrite(random, 1+random.IntN(2<<random.IntN(11))) {
				at := random.IntN(b.Len())
				if at > 0 {
					pieces = append(pieces, b.Slice(0, at))
				}
				pieces = append(pieces, b.Slice(at, b.Len()))
			}
			if choice%2 == 0 {
				random.Shuffle(len(pieces), func(i, j int) { pieces[i], pieces[j] = pieces[j], pieces[i] })
			}
			f.apply(pieces)
		}
		f.check(everything)
		f.check(f.model.randomRange(random))
	}
}

func TestSmallTablesLeaveTheCacheItsSize(t *testing.T) {
	for small, want := range map[bool]int64{false: maxMemtable, true: firstMemtable} {
		s, err := Open(t.TempDir(), Options{Memory: 1 << 30, SmallTables: small})
		if err != nil {
			t.Fatal(err)
		}
		if got := s.db.badger.Opts().MemTableSize; got != want || s.cache.room != 1<<30-3*maxMemtable {
			t.Errorf("SmallTables %v: memtables of %d bytes, and a cache of %d", small, got, s.cache.room)
		}
		if err := s.Close(); err != nil {
			t.Error(err)
		}
	}
}

func TestLatestStampSurvivesReopening(t *testing.T) {
	f := newFixture(t)
	f.apply(randomWrite(rand.New(rand.NewPCG(1, 2)), 100))
	_, want := f.model.within(everything)
	before := f.Latest()
	f.reopen()
	if before != want.Latest || f.Latest() != want.Latest {
		t.Errorf("%d before and %d after, want %d", before, f.Latest(), want.Latest)
	}
}
