package expr

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestSortOrder(t *testing.T) {
	ascendingTies := []string{
		"error", "_:a", "_:b", ":a", ":b",
		"-INF^^float -INF^^double", "0 -0e0 0.0", "0.1 0.1e0", "0.10000000000000000001", "0.1^^float",
		"1 01 1.0 1e0 1^^float 1^^byte", "9223372036854775808 9223372036854775808e0", "9223372036854775809", "INF^^double",
		"2020-01-01^^date 2020-01-01T01:00:00+01:00^^dateTime", "2020-01-01T00:00:00.0001^^dateTime",
		"''", "'a'", "'a'@de", "'a'@en", "'b'",
		"false 0^^boolean", "true 1^^boolean",
		"b^^:unknown", "NaN^^double", "a^^integer",
		"12:00:00+05:00^^time 07:00:00^^time", "08:00:00Z^^time", "-0044^^gYear", "9999^^gYear", "10000^^gYear",
		"-P1Y^^duration", "P1D^^duration PT24H^^dayTimeDuration", "P1M^^yearMonthDuration", "P32D^^duration",
	}
	for i, left := range ascendingTies {
		for j, right := range ascendingTies {
			for _, a := range terms(left) {
				for _, b := range terms(right) {
					if got := NewSortKey(a).Compare(NewSortKey(b)); got != cmp.Compare(i, j) {
						t.Errorf("%v against %v: got %d", a, b, got)
					}
				}
			}
		}
	}
}

func TestSortKeysAreATotalPreorderThatAgreesWithLessThan(t *testing.T) {
	less := mustCompile(t, parse("(< ?0 ?1)"))
	compareTerms := func(a, b triples.Term) int { return NewSortKey(a).Compare(NewSortKey(b)) }
	for seed := range uint64(5) {
		pool := awkwardTerms(rand.New(rand.NewPCG(seed, 1)))
		slices.SortFunc(pool, compareTerms)
		// A relation is a total preorder exactly if some ranking reproduces it.
		ranks := make([]int, len(pool))
		for i := 1; i < len(pool); i++ {
			ranks[i] = ranks[i-1] + compareTerms(pool[i], pool[i-1])
		}
		for i, a := range pool {
			for j, b := range pool {
				got := compareTerms(a, b)
				if got != cmp.Compare(ranks[i], ranks[j]) {
					t.Fatalf("seed %d: %v against %v gives %d, against their ranks", seed, a, b, got)
				}
				if passes(t, less, []triples.Term{a, b}) && (got >= 0 || keyspace.OrderOf(a) > keyspace.OrderOf(b)) {
					t.Fatalf("seed %d: %v < %v, but it does not sort first", seed, a, b)
				}
			}
		}
	}
}
