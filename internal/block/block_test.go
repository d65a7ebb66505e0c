package block

import (
	"cmp"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A fact is an entry as plain data.
type fact struct {
	quad  triples.Quad
	stamp Stamp
}

// randomFacts draws from few terms, so that quads repeat, a term appears in
// several positions, and different objects have the same Order.
func randomFacts(random *rand.Rand, count int) []fact {
	resource := func(among int) triples.Term {
		return triples.IRI(fmt.Sprint("http://example.org/", random.IntN(among)))
	}
	facts := make([]fact, count)
	for i := range facts {
		n := strconv.Itoa(random.IntN(9) - 4)
		objects := []triples.Term{
			resource(12), triples.Blank(n), triples.String(n), triples.Tagged(n, "en"),
			triples.Typed(n, "http://www.w3.org/2001/XMLSchema#integer"), triples.Typed(n, "http://www.w3.org/2001/XMLSchema#float"),
		}
		graphs := []triples.Term{{}, resource(1)}
		quad := triples.Quad{Subject: resource(12), Predicate: resource(3), Object: objects[random.IntN(len(objects))], Graph: graphs[random.IntN(2)]}
		facts[i] = fact{quad, Stamp(random.IntN(6))}
	}
	return facts
}

func (f fact) key(index keyspace.Index) keyspace.Key {
	q := f.quad
	return keyspace.Key(index.AppendKey(nil, &[4]keyspace.ID{keyspace.IDOf(q.Subject), keyspace.IDOf(q.Predicate), keyspace.IDOf(q.Object), keyspace.IDOf(q.Graph)}, index.Order(q.Object), 4))
}

// model is what an index must hold: each quad with its greatest stamp, by key.
func model(index keyspace.Index, facts []fact) []fact {
	latest := map[keyspace.Key]fact{}
	for _, f := range facts {
		if key := f.key(index); f.stamp >= latest[key].stamp && (index != keyspace.GraphIndex || !f.quad.Graph.IsZero()) {
			latest[key] = f
		}
	}
	var ordered []fact
	for _, key := range slices.Sorted(maps.Keys(latest)) {
		ordered = append(ordered, latest[key])
	}
	return ordered
}

func sorted(index keyspace.Index, facts []fact) []Entry {
	var sorter Sorter
	for _, f := range facts {
		sorter.Add(f.quad, f.stamp)
	}
	return sorter.Sorted(index)
}

func entriesOf(blocks ...*Block) []Entry {
	var entries []Entry
	for _, b := range blocks {
		if b != nil {
			entries = append(entries, b.Entries()...)
		}
	}
	return entries
}

func wantFacts(t *testing.T, entries []Entry, want []fact) {
	t.Helper()
	if len(entries) != len(want) {
		t.Fatalf("%d entries, want %d", len(entries), len(want))
	}
	for i, e := range entries {
		got := fact{triples.Quad{Subject: e.Term(0), Predicate: e.Term(1), Object: e.Term(2), Graph: e.Term(3)}, e.Stamp()}
		if got != want[i] || e.Key() != got.key(e.block.index) {
			t.Fatalf("entry %d is %v at %d with key %v, want %v at %d", i, got.quad, got.stamp, e.Key(), want[i].quad, want[i].stamp)
		}
	}
}

func forEachIndex(t *testing.T, test func(*testing.T, keyspace.Index, *rand.Rand)) {
	for _, index := range keyspace.AllIndexes() {
		t.Run(index.String(), func(t *testing.T) { test(t, index, rand.New(rand.NewPCG(1, uint64(index)))) })
	}
}

func TestEntriesCompareAsTheirKeys(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		ours, theirs := sorted(index, randomFacts(random, 100)), sorted(index, randomFacts(random, 100))
		for _, a := range ours {
			for _, b := range theirs {
				if got, want := a.Compare(b), cmp.Compare(a.Key(), b.Key()); got != want {
					t.Fatalf("%v and %v compare as %d, want %d", a.Key(), b.Key(), got, want)
				}
			}
		}
	})
}

func TestClipKeepsExactlyTheEntriesInARange(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		facts := model(index, randomFacts(random, 60))
		b := Pack(sorted(index, facts))[0]
		wantFacts(t, entriesOf(b.Clip(b.Range())), facts)
		bound := func() keyspace.Key {
			key := facts[random.IntN(len(facts))].key(index) + "\x00"
			return key[:len(key)-random.IntN(2)*random.IntN(len(key))]
		}
		for range 100 {
			r := keyspace.Range{Start: bound(), End: bound()}
			want := slices.DeleteFunc(slices.Clone(facts), func(f fact) bool { return !r.Contains(f.key(index)) })
			if len(want) == 0 && b.Clip(r) != nil {
				t.Fatal("an empty block")
			}
			wantFacts(t, entriesOf(b.Clip(r)), want)
		}
	})
}

func TestHashDependsOnKeyAndStampAlone(t *testing.T) {
	facts := model(keyspace.PredicateIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 50))
	seen := map[uint64]bool{}
	for i, inBlock := range sorted(keyspace.PredicateIndex, facts) {
		alone := sorted(keyspace.PredicateIndex, facts[i:i+1])[0]
		later := sorted(keyspace.PredicateIndex, []fact{{facts[i].quad, facts[i].stamp + 1}})[0]
		if alone.Hash() != inBlock.Hash() {
			t.Errorf("%v: the hash depends on the block", facts[i].quad)
		}
		seen[alone.Hash()], seen[later.Hash()] = true, true
	}
	if len(seen) != 2*len(facts) {
		t.Errorf("%d hashes for %d entries", len(seen), 2*len(facts))
	}
}

func TestNumbersStandForTerms(t *testing.T) {
	packed := Pack(sorted(keyspace.ObjectIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 300)))[0]
	for _, b := range []*Block{packed, mustDecode(t, packed.Encode()), packed.Slice(7, 90)} {
		terms, numbers := map[int]triples.Term{}, map[triples.Term]int{}
		for _, e := range b.Entries() {
			for at := range keyspace.Graph + 1 {
				if term, known := terms[e.number(at)]; known && term != e.Term(at) || e.number(at) >= b.Terms() {
					t.Fatalf("%v has number %d of %d, as has %v", e.Term(at), e.number(at), b.Terms(), term)
				}
				terms[e.number(at)], numbers[e.Term(at)] = e.Term(at), e.number(at)
			}
		}
		if len(terms) != len(numbers) {
			t.Errorf("%d numbers for %d terms", len(terms), len(numbers))
		}
	}
}

func TestBlockKnowsOfItsTombstones(t *testing.T) {
	facts := model(keyspace.SubjectIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 20))[:3]
	for _, stamps := range [][3]Stamp{{2, 2, 2}, {2, 4, 4}, {3, 3, 3}, {2, 2, 3}, {3, 2, 2}} {
		for i := range facts {
			facts[i].stamp = stamps[i]
		}
		packed := Pack(sorted(keyspace.SubjectIndex, facts))[0]
		for _, b := range []*Block{packed, mustDecode(t, packed.Encode())} {
			wantFacts(t, b.Slice(1, 3).Entries(), facts[1:])
			if b.HasTombstones() != slices.ContainsFunc(stamps[:], Stamp.Deleted) {
				t.Errorf("stamps %v: HasTombstones is %v", stamps, b.HasTombstones())
			}
		}
	}
}

// number is that which the term at a position has within the block.
func (e Entry) number(at keyspace.Position) int { return int(e.block.rows[e.at][at]) }
