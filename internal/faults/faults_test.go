package faults

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the first seed")
	seeds     = flag.Uint64("seeds", 4, "the number of seeds")
)

const (
	clients, strikes = 3, 16
	// healingLimit is in virtual time, so it does not depend on the machine.
	healingLimit = 2 * time.Minute
)

func TestThePromisesHoldThroughFaults(t *testing.T) {
	totals, count := map[string]int{}, *seeds
	if testing.Short() {
		count = 1
	}
	for seed := *firstSeed; seed < *firstSeed+count; seed++ {
		passed := t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				for what, n := range simulate(t, seed) {
					totals[what] += n
				}
			})
		})
		if !passed {
			t.Logf("run it again with -seed %d -seeds 1", seed)
		}
	}
	for _, what := range slices.Sorted(maps.Keys(totals)) {
		t.Logf("%7d %s", totals[what], what)
	}
}

func simulate(t *testing.T, seed uint64) (counts map[string]int) {
	dice := rand.New(rand.NewPCG(seed, 0))
	w := newWorld(t, seed, dice)
	defer w.end()
	w.found(dice)

	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	for range clients {
		c := newClient(w, dice.Uint64())
		running.Go(func() { c.run(ctx) })
	}
	running.Go(func() { w.watchJournals(ctx) })
	if w.hasIndexes() {
		running.Go(func() { newClient(w, seed).switchIndexes(ctx) })
	}
	n := nemesis{w, dice}
	for range strikes {
		n.strike()
		time.Sleep(pick[time.Duration](dice, 50, 300, 1000, 2000, 4000, 8000, 14000) * time.Millisecond)
	}
	n.reconnect()
	stop()
	running.Wait()
	w.chores.Wait()
	n.restartAll()
	w.chores.Wait()

	if w.heal() {
		if w.hasIndexes() {
			w.finishIndexes()
		}
		w.compareCopies()
		w.writeThroughAll()
		w.readAll()
	}
	for _, m := range w.machines {
		w.history.setAside(readAside(m))
	}
	violations := w.history.violations()
	for _, violation := range violations[:min(len(violations), 3)] {
		t.Error(violation)
	}
	return w.counts
}

func (w *world) found(dice *rand.Rand) {
	founder := w.add(dice, false)
	w.open(founder, nil)
	// In the largest overlays, not every peer is a witness of every other.
	for range pick(dice, 3, 3, 4, 4, 4, 5, 5, 6, 6, 14) {
		w.open(w.add(dice, false), founder.peer)
	}
	if dice.IntN(2) == 0 {
		w.open(w.add(dice, true), founder.peer)
	}
	newClient(w, 0).write(founder, ring(), nil)
	if !w.settle() || w.counts["write acknowledged"] != 1 {
		w.t.Fatal("the overlay does not settle before any fault")
	}
}

func (w *world) watchJournals(ctx context.Context) {
	for ; ctx.Err() == nil; time.Sleep(3 * time.Second) {
		w.noteFinished()
	}
}

func (w *world) noteFinished() {
	for _, m := range w.where(runs) {
		if peer, asked := w.peerOf(m), w.now(); peer != nil {
			if status, err := peer.Status(); err == nil && status.Writes == 0 {
				w.history.finishPending(m.number, asked, w.now())
			}
		}
	}
}

// heal waits for the overlay to come to rest. It plays the operator only where a lost disk stands in the way.
func (w *world) heal() bool {
	w.note("healing")
	isSettled := w.settle()
	if !isSettled && len(w.lost) > 0 {
		w.count("seeds that needed forget")
		w.noteStatuses()
		for _, m := range w.lost {
			forgotten, err := w.where(runs)[0].peer.Forget(w.t.Context(), m.id, true)
			if forgotten.Orphans > 0 {
				w.count("forgets that needed force")
			}
			w.note("forgetting %d: %+v, %v", m.number, forgotten, err)
		}
		isSettled = w.settle()
	}
	if !isSettled {
		w.noteStatuses()
		w.t.Error("not healed: the overlay does not settle")
	}
	w.noteFinished()
	return isSettled
}

func (w *world) noteStatuses() {
	for _, m := range w.where(runs) {
		w.note("status of %d: %+v", m.number, must(m.peer.Status()))
	}
}

// compareCopies expects the replicas to converge by themselves. So must the
// indexes, unless a write was cut short by the loss of its journal or by the horizon.
func (w *world) compareCopies() {
	peer := w.where(runs)[0].peer
	found, err := peer.Check(w.t.Context())
	for end := w.now() + healingLimit; err == nil && (len(found.Differing) > 0 || !found.IndexesCompared) && w.now() < end; {
		time.Sleep(10 * time.Second)
		found, err = peer.Check(w.t.Context())
	}
	isAnyAside := w.history.aside != "" || slices.ContainsFunc(w.machines, func(m *machine) bool { return readAside(m) != "" })
	if isAnyAside {
		w.count("seeds that set quads aside")
	}
	isExcused := found.Mismatches == 0 || (w.lostAJournal || isAnyAside) && !slices.ContainsFunc(found.Examples, func(quad string) bool { return !w.history.wasCutShort(quad) })
	if err == nil && len(found.Differing) == 0 && isExcused && !found.IsSound() {
		w.count("seeds that needed check --repair")
		found, err = peer.Repair(w.t.Context())
	}
	if err != nil || !found.IsSound() || found.UnderReplicated > 0 {
		w.t.Errorf("copies differ: %+v, %v", found, err)
	}
	w.counts["shards"] += found.Shards
}

func (w *world) writeThroughAll() {
	c := newClient(w, w.seed)
	for _, m := range w.where(runs) {
		if result := c.write(m, c.freshQuads(), nil); result != acknowledged {
			w.t.Errorf("not healed: a write through %d is %s", m.number, result)
		}
	}
}

// everyIndex returns patterns that read all changing quads through each index.
func everyIndex() []triples.Quad {
	patterns := []triples.Quad{{}, {Graph: iri("g", 0)}}
	for n := range objects {
		patterns = append(patterns, triples.Quad{Predicate: iri("p", n%predicates)}, triples.Quad{Object: iri("o", n)}, searchFor(n))
	}
	return patterns
}

func (w *world) readAll() {
	time.Sleep(time.Millisecond) // so that the reads come after all else
	c, running := newClient(w, 0), w.where(runs)
	for i, pattern := range everyIndex() {
		if m := running[i%len(running)]; !c.read(m, pattern) {
			w.t.Errorf("not healed: no fresh answer through %d", m.number)
		}
	}
}
