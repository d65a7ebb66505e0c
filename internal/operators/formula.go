package operators

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// A formula is a filter or a computed value. One that depends on a single variable
// remembers its latest results, since indexes and joins bring each term many times.
type formula struct {
	program *expr.Program
	slot    int // the only one that it reads, or -1
	uses    int
	recent  *[1 << recentBits]recollection
}

type recollection struct {
	argument, id keyspace.ID
	term         triples.Term
	isKnown      bool
	passes       bool
}

const (
	recentBits = 8
	// minRemembered evaluations are made before any is worth remembering.
	minRemembered = 32
	// maxRemembered bytes of text keep the memory of a formula too small to claim.
	maxRemembered = 64
)

func newFormula(ctx context.Context, e expr.Expr, width int) (*formula, error) {
	program, err := expr.CompileUntil(ctx, e, width)
	f := &formula{program: program, slot: -1}
	if slots := e.Slots(); len(slots) == 1 && !e.Volatile() {
		f.slot = slots[0]
	}
	return f, err
}

// recall returns where the result for an argument is, or belongs; or nil if none is kept.
func (f *formula) recall(argument keyspace.ID) *recollection {
	if f.recent == nil {
		if f.uses++; f.uses < minRemembered {
			return nil
		}
		f.recent = new([1 << recentBits]recollection)
	}
	known := &f.recent[idset.Mix(0, argument)>>(64-recentBits)]
	if known.argument != argument {
		known.argument, known.isKnown = argument, false
	}
	return known
}

// sift takes the rows that fail the filter out of those that a chunk keeps.
func (f *formula) sift(t *task, layout []plan.Column, c *chunk) (err error) {
	column, kept := plan.Find(layout, f.slot), c.kept[:0]
	for _, place := range c.kept {
		var known *recollection
		if column >= 0 {
			known = f.recall(c.columns[column].ids[place])
		}
		passes := known != nil && known.isKnown && known.passes
		if known == nil || !known.isKnown {
			t.row.load(layout, &c.batch, place)
			if passes, err = f.program.Test(t.row.terms); err != nil {
				return err
			}
			if err := t.stopped(); err != nil {
				return err
			}
			if known != nil {
				known.isKnown, known.passes = true, passes
			}
		}
		if passes {
			kept = append(kept, place)
		}
	}
	c.kept = kept
	return nil
}

// value computes the formula for a row.
func (f *formula) value(r *row) (keyspace.ID, triples.Term, error) {
	var known *recollection
	if f.slot >= 0 {
		if known = f.recall(r.ids[f.slot]); known != nil && known.isKnown {
			return known.id, known.term, nil
		}
	}
	term, err := f.program.Eval(r.terms)
	id := keyspace.IDOf(term)
	if known != nil && err == nil && len(keyspace.Encoded(term)) <= maxRemembered {
		known.id, known.term, known.isKnown = id, term, true
	}
	return id, term, err
}
