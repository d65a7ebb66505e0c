package replica

import (
	"slices"
	"testing"
	"time"
)

// A peer that lost most of its witnesses this way could get no lease for its next shard.
func TestAWitnessLeavesOnlyOnceRestingPeersHaveReplacedIt(t *testing.T) {
	play(t, func(t *testing.T) {
		actors := cast(t, 14, 3)
		leaver, others := actors[0], actors[1:]
		time.Sleep(20 * time.Second)
		reliesOnIt := func(a *actor) bool { return slices.Contains(a.leases.Panel().Witnesses, leaver.self) }
		if !slices.ContainsFunc(others, func(a *actor) bool { return a.leases.IsResting() && reliesOnIt(a) }) {
			t.Fatal("it is the witness of no resting peer")
		}
		leaver.running.Go(func() { leaver.work(t.Context()) })
		start := time.Now()
		must(t, leaver.Depart(t.Context()))
		if left, took := len(where(others, reliesOnIt)), time.Since(start); left > 0 || took > 5*time.Second {
			t.Errorf("it leaves after %v, as the witness of %d peers", took, left)
		}
	})
}
