package main

import (
	"context"
	"log"
	"math"
	"time"

	"github.com/triplemesh/triplemesh/internal/sleep"
)

// idleAfter lets a peer finish what it does at a start.
const idleAfter = 3 * time.Second

// A diskResult has bytes.
type diskResult struct{ one, virtuoso, virtuosoUsed float64 }

// measureAtRest stops both engines, and starts the peer again to see it idle.
func (b *bench) measureAtRest(ctx context.Context, v *rival, one *overlay, r *setResult) (err error) {
	var disk diskResult
	if disk.one, err = one.stop(b.timeout); err != nil {
		return err
	}
	if b.has("disk") {
		if disk.virtuosoUsed, err = v.usedBytes(ctx); err != nil {
			return err
		}
		if err := v.stop(ctx, b.timeout); err != nil {
			return err
		}
		if disk.virtuoso, err = folderSize(v.dir); err != nil {
			return err
		}
		r.disk = disk
	}
	if !b.has("memory") {
		return nil
	}
	if one, err = b.restart(ctx, one); err != nil {
		return err
	}
	defer one.discard()
	if err := sleep.For(ctx, idleAfter); err != nil {
		return err
	}
	r.idle, err = one.peers[0].memory("VmRSS")
	return err
}

const (
	replaceRounds = 10
	replacedGraph = "urn:bench:replaced"
)

// A replaceResult has the bytes of a peer's folder after a first load into a graph, and after its replacements.
type replaceResult struct {
	triples       int
	before, after float64
}

// growth is rounded to a hundredth, since two folders with the same data differ by some bytes.
func (r replaceResult) growth() float64 { return math.Round(100*r.after/r.before) / 100 }

// measureReplace loads other data in each round, so that there is something to
// delete. The last round brings back the first data, so that the sizes compare.
func (b *bench) measureReplace(ctx context.Context) error {
	first := generatedSet(b.writeSize, b.seed)
	one, err := b.newOverlay(ctx, 1)
	if err != nil {
		return err
	}
	replace := func(set *dataset) error {
		if err := set.generate(b.dir); err != nil {
			return err
		}
		if err := b.load(ctx, one, set, "--graph", replacedGraph, "--replace"); err != nil {
			return err
		}
		return one.settle(ctx, b.timeout)
	}
	if err := replace(first); err != nil {
		return err
	}
	r := replaceResult{triples: first.size}
	if r.before, err = one.stop(b.timeout); err != nil {
		return err
	}
	if one, err = b.restart(ctx, one); err != nil {
		return err
	}
	for round := 1; round <= replaceRounds; round++ {
		log.Printf("replacing a graph, round %d of %d", round, replaceRounds)
		set := first
		if round < replaceRounds {
			set = generatedSet(b.writeSize, b.seed+uint64(round))
		}
		if err := replace(set); err != nil {
			return err
		}
	}
	// The grace is shortened only now, since no write may outlast it.
	if _, err := one.stop(b.timeout); err != nil {
		return err
	}
	if one, err = b.restart(ctx, one, "--tombstone-grace", "2s"); err != nil {
		return err
	}
	defer one.discard()
	if err := await(ctx, b.timeout, "the tombstones to be collected", func() (bool, error) {
		s, err := one.status(ctx, one.peers[0])
		return s.Tombstones == 0 && s.Settled, err
	}); err != nil {
		return err
	}
	if err := one.expect(ctx, replacedGraph, first.size); err != nil {
		return err
	}
	if r.after, err = one.stop(b.timeout); err != nil {
		return err
	}
	b.report.replace = &r
	return nil
}
