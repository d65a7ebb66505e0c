package replica

import (
	"errors"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/routing"
)

// threeHolders returns them, and four more peers that are only witnesses. No heartbeat passes between any.
func threeHolders(t *testing.T) (a, b, c *actor, others []*actor) {
	actors := cast(t, 7, 3)
	a, b, c = actors[0], actors[1], actors[6]
	c.admits(a, b)
	a.joins()
	b.joins()
	return a, b, c, actors[2:6]
}

func (a *actor) claimsToHaveAll() bool {
	view := a.view()
	defer view.Release()
	return view.is(a.self, routing.State.IsComplete, shard) && view.hasLease
}

func TestASkippedHolderHearsOfItFromItsWitnessesBeforeTheWriteIsAcknowledged(t *testing.T) {
	play(t, func(t *testing.T) {
		a, b, skipped, _ := threeHolders(t)
		skipped.losesTouchWith(a, b)
		must(t, a.writes(1))
		if skipped.want(routing.Behind, 0); !skipped.leases.Await(t.Context()) {
			t.Error("it has lost its lease")
		}
	})
}

func TestAWriteWaitsUntilAHolderThatIsCutOffHasNoLease(t *testing.T) {
	play(t, func(t *testing.T) {
		a, b, skipped, others := threeHolders(t)
		skipped.losesTouchWith(append(others, a, b)...)
		must(t, a.suspend(t.Context(), suspension{Peer: skipped.self, Records: routing.Records{a.record()}}))
		if skipped.claimsToHaveAll() {
			t.Error("it would answer without the mark")
		}
	})
}

func TestOfTwoThatSuspendEachOtherAtMostOneGoesOn(t *testing.T) {
	for _, lead := range []time.Duration{0, time.Second, 2900 * time.Millisecond} {
		play(t, func(t *testing.T) {
			a, b, _, _ := threeHolders(t)
			a.losesTouchWith(b)
			var both sync.WaitGroup
			both.Go(func() { _ = a.suspend(t.Context(), suspension{Peer: b.self, Records: routing.Records{a.record()}}) })
			time.Sleep(lead)
			err := b.suspend(t.Context(), suspension{Peer: a.self, Records: routing.Records{b.record()}})
			both.Wait()
			if a.record().Holder(b.self).State == routing.Behind && b.record().Holder(a.self).State == routing.Behind || err != nil && !errors.Is(err, errRefused) {
				t.Errorf("with a lead of %v: %+v and %+v, %v", lead, a.record(), b.record(), err)
			}
		})
	}
}

func TestANewcomerCopiesButIsNotCompleteWhileAHolderMayBeWritingWithoutIt(t *testing.T) {
	play(t, func(t *testing.T) {
		a, b, founder, others := threeHolders(t)
		newcomer := others[0]
		must(t, a.writes(1))
		newcomer.losesTouchWith(b)
		founder.admits(newcomer)
		newcomer.joins()
		newcomer.want(routing.Joining, 1)

		must(t, a.suspend(t.Context(), suspension{Peer: b.self, Records: routing.Records{a.record()}}))
		newcomer.joins()
		newcomer.joins() // the first only brought the news
		newcomer.want(routing.Complete, 1)
	})
}

func TestCompleteHoldersEndUpWithTheUnionOfTheirEntries(t *testing.T) {
	play(t, func(t *testing.T) {
		a, b, c, _ := threeHolders(t)
		must(t, a.store.Apply(numbered([]int{1})))
		must(t, b.store.Apply(numbered([]int{2})))
		if found, err := c.Inspect(t.Context()); err != nil || len(found.Differing) != 1 {
			t.Fatalf("%+v, %v", found, err)
		}
		for _, holder := range []*actor{a, b, c} {
			must(t, holder.reconcileGently(t.Context()))
			holder.want(routing.Complete, 2)
		}
	})
}

func TestSalvageTakesNothingFromBeforeTheHorizonFromAHolderThatMissedIt(t *testing.T) {
	play(t, func(t *testing.T) {
		actors := cast(t, 2, 2)
		newcomer, founder := actors[0], actors[1]
		must(t, founder.writes(1))
		must(t, founder.router.Learn(routing.Records{founder.record().WithHorizon(100)}))
		founder.admits(newcomer)
		must(t, newcomer.store.Apply(numbered([]int{2}))) // which was deleted
		founder.notes(routing.Behind)

		for _, a := range []*actor{newcomer, newcomer, founder, newcomer} {
			a.joins()
		}
		founder.want(routing.Complete, 1)
		newcomer.want(routing.Complete, 1)
	})
}
