package block

import (
	"math/rand/v2"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func TestSorterGivesEachQuadOnceInEveryIndex(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{0, 1, 2, 3000} {
		facts := randomFacts(random, count)
		var sorter Sorter
		for _, f := range facts {
			sorter.Add(f.quad, f.stamp)
		}
		byIndex := map[keyspace.Index][]Entry{}
		for _, index := range keyspace.Indexes() {
			byIndex[index] = sorter.Sorted(index)
		}
		for index, entries := range byIndex {
			wantFacts(t, entries, model(index, facts))
		}
	}
}
