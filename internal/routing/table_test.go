package routing

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// allKeys is a key space small enough to try every key.
var allKeys = func() (keys []keyspace.Key) {
	for _, index := range keyspace.AllIndexes() {
		start := index.Range().Start
		keys = append(keys, start, start+"a", start+"am", start+"b", start+"c", start+"d", start+"e")
	}
	return keys
}()

func randomKey(random *rand.Rand) keyspace.Key { return allKeys[random.IntN(len(allKeys))] }

func randomRange(random *rand.Rand) keyspace.Range {
	start := randomKey(random)
	for {
		r := keyspace.Range{Start: start, End: min(randomKey(random), start.Index().Range().End)}
		if random.IntN(8) == 0 {
			r.End = start.Index().Range().End
		}
		if !r.Empty() {
			return r
		}
	}
}

// randomRecords could come from peers that have cut without knowing of each other.
func randomRecords(random *rand.Rand) Records {
	records := make(Records, random.IntN(8))
	for i := range records {
		records[i] = &Record{Range: randomRange(random), Holders: randomHolders(random)}
		if end := records[i].Range.End; end.Index().Valid() && random.IntN(2) == 0 {
			records[i].Cuts = []keyspace.Key{end}
		}
	}
	return records
}

func merged(t *Table, records Records) *Table {
	t, _ = t.Merge(records)
	return t
}

func sameRecords(a, b Records) bool { return slices.EqualFunc(a, b, (*Record).Equal) }

func recordOf(t *Table, key keyspace.Key) *Record {
	return t.All()[slices.IndexFunc(t.All(), func(r *Record) bool { return r.Range.Contains(key) })]
}

func TestAnyUnionOfCutsIsAPartition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		union, names := NewTable("a"), map[keyspace.Key]bool{"\x01": true, "\x02": true, "\x03": true, "\x04": true, "\x05": true, "\x06": true}
		for range 3 {
			cuts := []keyspace.Key{randomKey(random), randomKey(random), randomKey(random)}
			union = merged(union, NewTable("a").Cut(cuts))
			for _, cut := range cuts {
				names[cut] = true
			}
		}
		bounds := append(slices.Sorted(maps.Keys(names)), keyspace.ShelfIndex.Range().End)
		var want []keyspace.Range
		for i := range len(names) {
			want = append(want, keyspace.Range{Start: bounds[i], End: bounds[i+1]})
		}
		if got := union.All().Ranges(); !slices.Equal(got, want) {
			t.Fatalf("shards %v, want %v", got, want)
		}
		must(t, union.All().Check())
	}
}

func TestCutPartsKeepTheHoldersAndRememberTheirCuts(t *testing.T) {
	table := NewTable("a")
	holders := table.All()[0].Holders
	want := Records{
		{Range: keyspace.Range{Start: "\x01", End: "\x01a"}, Holders: holders, Cuts: []keyspace.Key{"\x01a", "\x01c"}},
		{Range: keyspace.Range{Start: "\x01a", End: "\x01c"}, Holders: holders},
		{Range: keyspace.Range{Start: "\x01c", End: "\x01e"}, Holders: holders, Cuts: []keyspace.Key{"\x01e"}},
		{Range: keyspace.Range{Start: "\x01e", End: "\x02"}, Holders: holders},
	}
	got := table.Cut([]keyspace.Key{"\x01c", "\x01a", "\x01e"})
	if !sameRecords(got, want) || len(table.All()) != len(keyspace.AllIndexes()) {
		t.Errorf("got %v, and the table has %d shards", got.Ranges(), len(table.All()))
	}
	if again := merged(table, got).Cut([]keyspace.Key{"\x01c"}); len(again) > 0 {
		t.Errorf("a known cut gives %v", again.Ranges())
	}
}

func TestRecordsInAnyOrderAndGroupingMakeTheSameTable(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for round := range 500 {
		records := randomRecords(random)
		must(t, records.Check())
		want := merged(NewTable("a"), records)
		if again, changed := want.Merge(records); again != want || len(changed) > 0 {
			t.Fatalf("round %d: merging twice changes %v", round, changed.Ranges())
		}
		random.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
		half := len(records) / 2
		ours, theirs := merged(NewTable("a"), records[:half]), merged(NewTable("a"), records[half:])
		if !sameRecords(merged(ours, theirs.All()).All(), want.All()) || !sameRecords(merged(theirs, ours.All()).All(), want.All()) {
			t.Fatalf("round %d: the tables differ", round)
		}
	}
}

func TestEachKeyHasTheNewestHoldersThatAnyRecordGaveIt(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		records := randomRecords(random)
		table := merged(NewTable("a"), records)
		for _, key := range allKeys {
			for _, p := range somePeers {
				want := recordOf(NewTable("a"), key).Holder(p)
				for _, record := range records {
					if h := record.Holder(p); record.Range.Contains(key) && (h.Epoch > want.Epoch || h.Epoch == want.Epoch && h.State > want.State) {
						want = h
					}
				}
				if got := recordOf(table, key).Holder(p); got != want {
					t.Fatalf("%v: %+v, want %+v", key, got, want)
				}
			}
		}
	}
}

func TestMergeReportsWhatChangedAndLeavesTheOldTableAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for range 500 {
		history := randomRecords(random)
		old := merged(NewTable("a"), history)
		next, changed := old.Merge(randomRecords(random))
		want := slices.DeleteFunc(slices.Clone(next.All()), func(r *Record) bool { return slices.ContainsFunc(old.All(), r.Equal) })
		if !sameRecords(changed, want) {
			t.Fatalf("it reports %v, want %v", changed.Ranges(), want.Ranges())
		}
		if !sameRecords(old.All(), merged(NewTable("a"), history).All()) {
			t.Fatal("the old table has changed")
		}
	}
}

// A peer that starts reads its records in key order, so each cuts the one wide shard that is left.
func TestMergingManyShardsTakesMemoryInProportion(t *testing.T) {
	const shards = 4000
	var records Records
	for i := range shards {
		records = append(records, &Record{Range: keyspace.Range{Start: numberedKey(i), End: numberedKey(i + 1)}})
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	NewTable("a").Merge(records)
	runtime.ReadMemStats(&after)
	if each := (after.TotalAlloc - before.TotalAlloc) / shards; each > 4<<10 {
		t.Errorf("%d bytes a shard", each)
	}
}

func numberedKey(i int) keyspace.Key { return keyspace.Key(fmt.Sprintf("\x01%05d", i)) }

func TestCoveringListsEachOverlappingShardOnce(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 500 {
		table := merged(NewTable("a"), randomRecords(random))
		a, b := randomRange(random), keyspace.Range{Start: randomKey(random), End: randomKey(random)} // b may be empty, or span indexes
		want := slices.DeleteFunc(slices.Clone(table.All()), func(r *Record) bool { return r.Range.Intersect(a).Empty() && r.Range.Intersect(b).Empty() })
		if got := table.Covering([]keyspace.Range{a, b}); !slices.Equal(got, want) {
			t.Fatalf("%v and %v: %v, want %v", a, b, got.Ranges(), want.Ranges())
		}
	}
}
