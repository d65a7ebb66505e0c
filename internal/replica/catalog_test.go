package replica

import (
	"errors"
	"os"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/triples"
)

var gramShard = keyspace.GramIndex.Range()

// writesGrams delivers the one entry that each index has for a quad.
func (a *actor) writesGrams(subject string, stamp block.Stamp, indexes ...qgram.Index) error {
	var sorter block.Sorter
	for _, index := range indexes {
		for entry := range index.Entries(triples.Quad{Subject: triples.IRI(subject), Predicate: triples.IRI("urn:p"), Object: triples.IRI("urn:o")}) {
			sorter.Add(entry, stamp)
		}
	}
	return a.Deliver(a.t.Context(), func(yield func(*block.Block, error) bool) {
		yield(block.Join(sorter.Sorted(keyspace.GramIndex)), nil)
	}, func(int) {})
}

func (a *actor) publishes(index qgram.Index, state qgram.State) {
	must(a.t, a.Publish(a.t.Context(), qgram.Catalog("").With(index, state), gramShard))
}

func (a *actor) wantGrams(live, tombstones int) {
	a.t.Helper()
	must(a.t, errors.Join(a.purge(), a.eraseDropped()))
	if got := a.Health(); got.Entries != live || got.Tombstones != tombstones {
		a.t.Fatalf("%d entries and %d tombstones, want %d and %d", got.Entries, got.Tombstones, live, tombstones)
	}
}

func TestAHorizonHoldsForAnIndexOnlyOnceItIsReady(t *testing.T) {
	play(t, func(t *testing.T) {
		a, index := cast(t, 1, 1)[0], qgram.Index{Generation: 1}
		must(t, a.router.Learn(routing.Records{a.router.Table().Overlapping(gramShard)[0].WithHorizon(100)}))
		must(t, a.writesGrams("urn:deleted", 10+block.Tombstone, index)) // before the holder has heard of the index
		a.publishes(index, qgram.Building)
		a.wantGrams(0, 1)
		must(t, errors.Join(a.writesGrams("urn:deleted", 4, index), a.writesGrams("urn:old", 4, index)))
		a.wantGrams(1, 1)

		a.publishes(index, qgram.Ready)
		a.wantGrams(1, 0)
		if err := a.writesGrams("urn:deleted", 4, index); !errors.Is(err, ErrLate) { // as a second builder would
			t.Errorf("got %v", err)
		}
		a.wantGrams(1, 0)
		if aside, _ := os.ReadFile(a.AsideFile); len(aside) > 0 {
			t.Errorf("set aside: %s", aside)
		}
	})
}

func TestADroppedIndexIsErasedAndKeptOut(t *testing.T) {
	play(t, func(t *testing.T) {
		a, dropped, other := cast(t, 1, 1)[0], qgram.Index{Generation: 1}, qgram.Index{Predicate: triples.IRI("urn:p"), Generation: 1}
		must(t, a.writesGrams("urn:before", 4, dropped, other))
		a.publishes(dropped, qgram.Closing)
		a.wantGrams(2, 0)
		if a.publishes(dropped, qgram.Dropped); a.allErased() {
			t.Error("nothing is left to do")
		}
		a.wantGrams(1, 0)
		must(t, a.writesGrams("urn:after", 6, dropped, other))
		a.wantGrams(2, 0)
	})
}
