package idset

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// randomID is as often that of a number, which is no hash, and now and then zero.
func randomID(random *rand.Rand, values int) keyspace.ID {
	switch n := random.IntN(values); {
	case n == 0:
		return keyspace.ID{}
	case n%2 == 0:
		return keyspace.IDOf(triples.Typed(strconv.Itoa(n), "http://www.w3.org/2001/XMLSchema#integer"))
	default:
		return keyspace.IDOf(triples.IRI("urn:" + strconv.Itoa(n)))
	}
}

func TestASetNumbersKeysAsAMapWould(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for length, values := range []int{1, 5000, 70, 12} {
		var s Set
		for _, adds := range []int{6000, 3, 500} {
			s.Clear()
			s.Reserve(random.IntN(100), length)
			want := map[[3]keyspace.ID]int{}
			for range adds {
				var key [3]keyspace.ID
				for i := range length {
					key[i] = randomID(random, values)
				}
				number, known := want[key]
				if got, found := s.Find(key[:length]...); found != known || found && got != number {
					t.Fatalf("Find(%v) = %d, %t; want %d, %t", key, got, found, number, known)
				}
				if !known {
					number, want[key] = len(want), len(want)
				}
				if got, isNew := s.Add(key[:length]...); got != number || isNew == known || !slices.Equal(s.Key(got), key[:length]) || s.Len() != len(want) {
					t.Fatalf("Add(%v) = %d, %t; want %d", key, got, isNew, number)
				}
			}
		}
	}
}

func TestFindAllAgreesWithFind(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, size := range []int{0, 1, 3000} {
		var s Set
		for range size {
			s.Add(randomID(random, 4000))
		}
		keys := make([]keyspace.ID, 1000)
		for i := range keys {
			keys[i] = randomID(random, 2+size)
		}
		numbers := s.FindAll(nil, keys)
		for i, key := range keys {
			if want, found := s.Find(key); found != (numbers[i] >= 0) || found && want != int(numbers[i]) {
				t.Fatalf("among %d keys, %v has the number %d, not %d", size, key, want, numbers[i])
			}
		}
	}
}

func TestKeySizeBoundsTheMemoryOfALargeSet(t *testing.T) {
	var s Set
	for n := 1; n < 20_000; n++ {
		id := keyspace.IDOf(triples.String(strconv.Itoa(n)))
		if s.Add(id, id); n > 100 && s.Size() > n*KeySize(2)*5/4 {
			t.Fatalf("%d keys take %d bytes", n, s.Size())
		}
	}
}

func TestListsKeepTheOrderOfTheirItems(t *testing.T) {
	lists := NewLists([]int32{3, 0, 3, 1, 0, 3}, 5)
	for number, want := range [][]int32{{1, 4}, {3}, {}, {0, 2, 5}, {}} {
		if got := lists.Of(number); !slices.Equal(got, want) {
			t.Errorf("%d has %v, want %v", number, got, want)
		}
	}
}
