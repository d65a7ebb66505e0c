package main

import (
	"context"
	"io"
	"log"

	"github.com/triplemesh/triplemesh/internal/sleep"
)

// A scaleResult holds one peer with a data set against one with a tenth of it.
type scaleResult struct{ load, firstLookup, lookup float64 }

func (b *bench) tenthOf(set *dataset) *dataset {
	for _, other := range b.data {
		if b.has("scale") && set.size > 0 && other.size*10 == set.size {
			return other
		}
	}
	return nil
}

// loadBesideTenth loads the tenth right before and right after the whole, so
// that a machine which speeds up or slows down meanwhile changes both alike.
func (b *bench) loadBesideTenth(ctx context.Context, set, tenth *dataset, r *setResult) (*overlay, error) {
	var around loadResult
	small, err := b.loadOverlay(ctx, tenth, 1, &around)
	if err != nil {
		return nil, err
	}
	small.discard()
	large, err := b.loadOverlay(ctx, set, 1, &r.one)
	if err != nil {
		return nil, err
	}
	if small, err = b.loadOverlay(ctx, tenth, 1, &around); err != nil {
		return nil, err
	}
	defer small.discard()
	r.scale.load = r.one.seconds[len(r.one.seconds)-1] / median(around.seconds)

	// Subjects from all over the data, since one alone would be in a cache at any size.
	engines, sets := []*overlay{small, large}, []*dataset{tenth, set}
	if err := sleep.For(ctx, idleAfter); err != nil {
		return nil, err
	}
	for _, ratio := range []*float64{&r.scale.firstLookup, &r.scale.lookup} {
		medians, _, err := interleave(2, sampledSubjects, 0, func(i, round int) error {
			return engines[i].ask(ctx, "SELECT ?p ?o WHERE { "+sets[i].subjects[round].String()+" ?p ?o }", mediaJSON, io.Discard)
		})
		if err != nil {
			return nil, err
		}
		log.Printf("%s: a lookup takes %s ms, and %s ms in a tenth", set.name, figure(medians[1]*1e3), figure(medians[0]*1e3))
		*ratio = medians[1] / medians[0]
	}
	return large, nil
}
