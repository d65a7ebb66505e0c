package replica

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestAHorizonStaysBelowAWriteUnderWay(t *testing.T) {
	play(t, func(t *testing.T) {
		a, term := cast(t, 1, 1)[0], triples.IRI("urn:gone")
		var sorter block.Sorter
		sorter.Add(triples.Quad{Subject: term, Predicate: term, Object: term}, block.Tick+block.Tombstone)
		must(t, a.store.Apply(block.Pack(sorter.Sorted(keyspace.ObjectIndex))))
		pass := a.collector()
		collect := func() {
			a.running.Go(func() { (<-a.errands)(t.Context()) })
			must(t, pass(t.Context()))
		}

		release := a.HoldHorizon(block.Tick)
		collect()
		collect()
		must(t, a.writes(1)) // the rest of the write, long after its stamp
		release()
		if collect(); a.record().Horizon <= uint64(block.Tick+block.Tombstone) {
			t.Errorf("the horizon stays at %d", a.record().Horizon)
		}
	})
}
