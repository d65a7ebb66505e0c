package routing

import (
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// keysOf returns sorted keys: for each size, so many with one leading term.
func keysOf(random *rand.Rand, index keyspace.Index, sizes ...int) []keyspace.Key {
	var keys []keyspace.Key
	for place, size := range sizes {
		lead := binary.BigEndian.AppendUint64([]byte{byte(index)}, uint64(place)<<40|random.Uint64N(1<<40))
		lead = binary.BigEndian.AppendUint64(lead, random.Uint64())
		for range size {
			keys = append(keys, keyspace.Key(binary.BigEndian.AppendUint64(lead, random.Uint64())))
		}
	}
	slices.Sort(keys)
	return keys
}

// placesOf returns how many keys lie before each cut.
func placesOf(keys, cuts []keyspace.Key) []int {
	var places []int
	for _, cut := range cuts {
		at, _ := slices.BinarySearch(keys, cut)
		places = append(places, at)
	}
	return places
}

func TestWhereAShardIsCut(t *testing.T) {
	for name, c := range map[string]struct {
		index keyspace.Index
		sizes []int
		limit int
		want  []int
	}{
		"nowhere if it is empty":             {keyspace.ObjectIndex, nil, 0, nil},
		"nowhere if it has one key":          {keyspace.ObjectIndex, []int{1}, 0, nil},
		"nowhere if it is just full":         {keyspace.ObjectIndex, []int{45, 45}, 90, nil},
		"where the leading term changes":     {keyspace.PredicateIndex, []int{5, 30, 55}, 89, []int{35}},
		"nowhere within a subject":           {keyspace.SubjectIndex, []int{90}, 10, nil},
		"at the nearer end of a big subject": {keyspace.SubjectIndex, []int{5, 75, 10}, 89, []int{80}},
		"at both ends of a huge subject":     {keyspace.SubjectIndex, []int{1, 87, 2}, 10, []int{88, 1}},
	} {
		keys := keysOf(rand.New(rand.NewPCG(1, 2)), c.index, c.sizes...)
		if got := placesOf(keys, ChooseCuts(keys, c.limit)); !slices.Equal(got, c.want) {
			t.Errorf("%s: at %v, want %v", name, got, c.want)
		}
	}
}

func TestBigPredicateIsCutInItsMiddleThird(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		keys := keysOf(random, keyspace.PredicateIndex, 5, 80, 5)
		if got := placesOf(keys, ChooseCuts(keys, 89)); len(got) != 1 || got[0] < 30 || got[0] > 60 {
			t.Fatalf("90 keys are cut at %v", got)
		}
	}
}

func TestPartsAreNeitherEmptyNorOverTheLimit(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for range 300 {
		index, limit, sizes := keyspace.Indexes()[random.IntN(3)], 1+random.IntN(40), make([]int, 1+random.IntN(30))
		for i := range sizes {
			sizes[i] = 1 + random.IntN(1<<random.IntN(7))
		}
		keys := keysOf(random, index, sizes...)
		cuts := ChooseCuts(keys, limit)
		must(t, NewTable("a").Cut(cuts).Check())

		start := 0
		for _, end := range append(slices.Sorted(slices.Values(placesOf(keys, cuts))), len(keys)) {
			oneSubject := func(i, j int) bool {
				return index == keyspace.SubjectIndex && j < len(keys) && keys[i][:keyspace.LeadSize] == keys[j][:keyspace.LeadSize]
			}
			if end == start || end-start > limit && !oneSubject(start, end-1) || oneSubject(end-1, end) {
				t.Fatalf("%v index, sizes %v, limit %d: a part from %d to %d", index, sizes, limit, start, end)
			}
			start = end
		}
	}
}

func TestReplicasWithNearlyTheSameKeysMostlyAgree(t *testing.T) {
	random, agreed := rand.New(rand.NewPCG(7, 8)), 0
	for range 100 {
		ours := keysOf(random, keyspace.ObjectIndex, 1000)
		theirs := slices.DeleteFunc(slices.Clone(ours), func(keyspace.Key) bool { return random.IntN(100) == 0 })
		if slices.Equal(ChooseCuts(ours, 900), ChooseCuts(theirs, 900)) {
			agreed++
		}
	}
	if agreed < 90 {
		t.Errorf("with one key in a hundred missing, %d of 100 agree", agreed)
	}
}

func TestOneTriplesGraphsAreNeverDivided(t *testing.T) {
	id := func(number int) keyspace.ID { return keyspace.IDOf(triples.IRI(fmt.Sprint("urn:", number))) }
	for _, index := range []keyspace.Index{keyspace.PredicateIndex, keyspace.ObjectIndex} {
		var keys []keyspace.Key
		for subject, graphs := range []int{40, 40, 40} {
			for graph := range graphs {
				keys = append(keys, keyspace.Key(index.AppendKey(nil, &[4]keyspace.ID{id(subject), id(7), id(8), id(graph)}, 0, 4)))
			}
		}
		slices.Sort(keys)
		if got := slices.Sorted(slices.Values(placesOf(keys, ChooseCuts(keys, 8)))); !slices.Equal(got, []int{40, 80}) {
			t.Errorf("%v index: cut at %v", index, got)
		}
	}
}
