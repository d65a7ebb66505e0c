package store

import (
	"errors"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// withDeltas returns a store that has several blocks to an index, and a delta beside most.
func withDeltas(t *testing.T) *fixture {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 2000))
	f.apply(scattered(random, 10))
	return f
}

func (f *fixture) wantDamaged(slots ...*slot) {
	f.t.Helper()
	var want []keyspace.Range
	for _, s := range slots {
		want = append(want, s.keys)
	}
	if got := f.Damaged(); !slices.Equal(got, want) {
		f.t.Fatalf("%v are damaged, want %v", got, want)
	}
}

func TestVerifyNotesAllDamageBehindTheCache(t *testing.T) {
	f := withDeltas(t)
	slots := slices.DeleteFunc(slices.Clone(f.current.slots), func(s *slot) bool { return s.pending == 0 })
	f.check(slots[0].keys)
	f.must(f.current.Verify(everything))

	f.overwrite(slots[0].blockValue().key, nil)
	f.overwrite(slots[1].deltaValue().key, f.blockBytes(slots[3]))
	f.overwrite(slots[2].fingerprintValue().key, make([]byte, 2*slots[2].baseEntries()))
	slots[3].tally.Digest++
	f.wantDamaged()
	if err := f.current.Verify(everything); !errors.Is(err, ErrDamaged) {
		t.Errorf("got %v", err)
	}
	f.wantDamaged(slots[:4]...)
}

func TestNoReadServesASoundBlockInTheWrongPlace(t *testing.T) {
	f := newFixture(t)
	f.apply(randomWrite(rand.New(rand.NewPCG(1, 2)), 1500))
	victim := f.current.slots[1]
	f.overwrite(victim.blockValue().key, f.blockBytes(f.current.slots[0]))
	s, part := f.current, keyspace.Range{Start: victim.keys.Start + "\x00", End: victim.keys.End}

	failures := map[string]error{"Export": s.Export(victim.keys, func([]byte, keyspace.Key) bool { return true })}
	for _, err := range s.Scan(victim.keys) {
		failures["Scan"] = err
	}
	_, failures["Tally"] = s.Tally(part)
	_, failures["Census"] = s.Census(part)
	_, failures["Runs"] = s.Runs(part, 1, func(Run) error { return nil })
	_, _, failures["OldestTombstone"] = s.OldestTombstone(part)
	failures["Remove"] = f.Remove(part, func(block.Entry) bool { return true })
	for name, err := range failures {
		if !errors.Is(err, ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
	f.wantDamaged(victim)
}

func TestDamagedNeighboursAreFetchedAgainOneByOne(t *testing.T) {
	f := withDeltas(t)
	victims := slices.Clone(f.current.slots[:3])
	for _, s := range victims {
		f.overwrite(s.blockValue().key, nil)
	}
	if err := f.current.Verify(everything); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	// The middle one then lies after a damaged block, and the first before one.
	for _, s := range []*slot{victims[1], victims[0], victims[2]} {
		entries, _ := f.model.within(s.keys)
		if err := f.Apply(block.Pack(entries[5:6])); !errors.Is(err, ErrDamaged) {
			t.Errorf("a write into it gives %v", err)
		}
		f.must(f.Discard(keyspace.Range{Start: entries[5].Key(), End: entries[6].Key()}))
		f.apply(block.Pack(entries[:10]))
		f.apply(block.Pack(entries[10:]))
	}
	f.must(f.Discard(everything)) // leaves what is sound
	f.wantDamaged()
	f.reopen()
	f.check(everything)
}

func TestDamageFoundThroughAnOldSnapshot(t *testing.T) {
	f := newFixture(t)
	f.apply(scattered(rand.New(rand.NewPCG(1, 2)), 400))
	f.overwrite(f.current.slots[0].blockValue().key, nil)
	old := f.Snapshot()
	defer old.Release()
	f.apply(scattered(rand.New(rand.NewPCG(3, 4)), 1)[:1]) // goes in the delta
	if err := old.Verify(everything); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	f.wantDamaged(f.current.slots[0])

	f.must(f.Discard(everything))
	if err := old.Verify(everything); !errors.Is(err, ErrDamaged) {
		t.Fatal(err)
	}
	f.wantDamaged()
}

func TestDropTakesADamagedBlockThatItsRangesCoverTogether(t *testing.T) {
	f := withDeltas(t)
	victim := f.current.slots[1]
	f.overwrite(victim.blockValue().key, nil)
	entries, _ := f.model.within(victim.keys)
	middle := entries[len(entries)/2].Key()
	f.drop(keyspace.Range{Start: middle, End: victim.keys.End}, keyspace.Range{Start: victim.keys.Start, End: middle})
	f.check(everything)
}

func TestChangedRecordsNotesAndSlotsAreNoticed(t *testing.T) {
	for name, values := range map[string]map[string][]byte{
		"an older record":     {"r\x01": []byte("old")},
		"a lost record":       {"r\x01": nil},
		"a note come back":    {"ngone": []byte("back")},
		"notes that swapped":  {"na": []byte("2"), "nb": []byte("1")},
		"a lost slot":         {numberedKey(slotPrefix, 1): nil},
		"a note that is void": {"na": {}},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			f.apply(oneChange(block.Tick))
			f.must(f.SaveRecords(map[keyspace.Key][]byte{"\x01": []byte("new")}))
			f.must(f.SaveNotes(map[string][]byte{"a": []byte("1"), "b": []byte("2")}))
			for key, value := range values {
				f.overwrite(key, value)
			}
			_, recordsErr := f.LoadRecords()
			_, notesErr := f.LoadNotes()
			prefix := slices.Collect(maps.Keys(values))[0][0]
			if errors.Is(recordsErr, ErrDamaged) != (prefix == recordPrefix) || errors.Is(notesErr, ErrDamaged) != (prefix == notePrefix) {
				t.Errorf("records: %v; notes: %v", recordsErr, notesErr)
			}
			f.must(f.Close())
			if _, err := Open(f.dir, Options{NoSync: true}); !errors.Is(err, ErrDamaged) {
				t.Errorf("opening gives %v", err)
			}
		})
	}
}
