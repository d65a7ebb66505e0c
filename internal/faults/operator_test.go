package faults

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/node"
)

// hasIndexes is true of every other seed.
func (w *world) hasIndexes() bool { return w.seed%2 == 0 }

// switchIndexes adds and drops q-gram indexes while the faults go on. Most are there at the end, to be compared.
func (c client) switchIndexes(ctx context.Context) {
	for ctx.Err() == nil {
		predicate := pick(c.dice, "", iri("p", 0).Value(), iri("p", 1).Value(), iri("p", 2).Value())
		change := pick(c.dice, (*node.Node).AddIndex, (*node.Node).AddIndex, (*node.Node).DropIndex)
		c.throughAny(func(m *machine) {
			peer := c.peerOf(m)
			if peer == nil {
				return
			}
			ctx, cancel := context.WithTimeout(context.Background(), clientPatience)
			defer cancel()
			err := change(peer, ctx, predicate)
			if c.note("switching the index of %q through %d: %v", predicate, m.number, err); err == nil {
				c.count("index switched")
			} else if !errors.Is(err, node.ErrRefused) {
				c.expect(m, err)
			}
		})
		time.Sleep(time.Duration(c.dice.IntN(8000)) * time.Millisecond)
	}
}

// finishIndexes expects all peers to list the same ones, each ready.
func (w *world) finishIndexes() {
	ctx, cancel := context.WithTimeout(w.t.Context(), healingLimit)
	defer cancel()
	running := w.where(runs)
	// A switch that failed halfway may be known to one peer alone, until that is asked.
	for _, m := range running {
		if err := m.peer.AwaitIndexes(ctx); err != nil {
			w.noteStatuses()
			w.t.Errorf("not healed: awaiting the indexes through %d: %v", m.number, err)
			return
		}
	}
	want := must(running[0].peer.Indexes(ctx))
	for _, m := range running {
		if got := must(m.peer.Indexes(ctx)); !slices.Equal(got, want) || slices.ContainsFunc(got, func(x node.Index) bool { return !x.IsReady() }) {
			w.t.Errorf("not healed: peer %d lists the indexes %+v, and the first %+v", m.number, got, want)
		}
	}
	w.counts["indexes compared"] += len(want)
	if !w.settle() {
		w.t.Error("not healed: the overlay does not settle after the work on its indexes")
	}
}
