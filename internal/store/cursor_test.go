package store

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func TestACursorFindsWhatBeginsWithEachKey(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	throughChanges(t, func(f *fixture, wide keyspace.Range, _ []block.Entry) {
		snapshot := f.Snapshot()
		defer snapshot.Release()
		for _, index := range []keyspace.Index{keyspace.SubjectIndex, keyspace.ObjectIndex, keyspace.GraphIndex} {
			r, terms := wide.Intersect(index.Range()), 1+random.IntN(4)
			if r.Empty() {
				continue
			}
			all, _ := f.model.within(index.Range())
			quads, step := map[keyspace.Key][4]keyspace.ID{}, 1+random.IntN(1+random.IntN(2)*600)
			for i := 0; i < len(all); i += step {
				quad := [4]keyspace.ID{all[i].ID(0), all[i].ID(1), all[i].ID(2), all[i].ID(3)}
				if random.IntN(4) == 0 {
					quad[random.IntN(4)] = all[random.IntN(len(all))].ID(keyspace.Object)
				}
				quads[keyspace.Key(index.AppendKey(nil, &quad, 0, terms))] = quad
			}
			keys := make([]keyspace.Key, len(all))
			for i, entry := range all {
				keys[i] = entry.Key()
			}
			cursor := snapshot.Cursor(r, terms)
			for _, key := range slices.Sorted(maps.Keys(quads)) {
				var got, want []block.Entry
				for more := true; more; {
					var err error
					more, err = cursor.Seek(new(quads[key]))
					f.must(err)
					for i := cursor.From; i < cursor.To; i++ {
						got = append(got, cursor.Block.At(i))
					}
				}
				wanted := keyspace.Prefix([]byte(key)).Intersect(r)
				for i, _ := slices.BinarySearch(keys, wanted.Start); i < len(keys) && keys[i] < wanted.End; i++ {
					want = append(want, all[i])
				}
				if !sameEntries(got, want) {
					t.Fatalf("%v in %v: %d entries, want %d", key, r, len(got), len(want))
				}
			}
		}
	})
}
