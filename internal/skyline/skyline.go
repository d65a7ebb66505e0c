// Package skyline keeps the rows that no other row dominates.
//
// In one dimension, two terms are comparable if both are numbers, both dates or
// dateTimes, both strings or both booleans, and then compare as in ORDER BY. Any
// other term equals itself and is incomparable with the rest. Unbound is worse than
// every term. A row dominates another if it is better or equal in every
// dimension, and better in one. So equal rows all stay.
//
// Dominance is transitive, so the skyline of some skylines is that of all their rows.
// The package knows nothing of plans, peers or storage.
package skyline

import (
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A Frontier is the skyline of the rows added so far. It is not safe for concurrent use.
type Frontier[Row any] struct {
	maximize []bool
	root     *node[Row]
	rows     int
	// dominator beat the latest row that was refused, and is likely to beat the next.
	dominator position
	candidate position
}

// A site has the rows at one position.
type site[Row any] struct {
	position
	members []member[Row]
}

// A member has terms of its own, since 1 and 1.0 are at the same position.
type member[Row any] struct {
	point []triples.Term
	row   Row
}

// New returns an empty Frontier, with a dimension for each of maximize.
func New[Row any](maximize []bool) *Frontier[Row] {
	return &Frontier[Row]{maximize: slices.Clone(maximize), candidate: make(position, len(maximize))}
}

// Add reports whether no row so far dominates the point, which has the zero Term for
// unbound. Only then does it call keep for the row, and drop those that the point dominates.
// It keeps a copy of the point and of its text.
func (f *Frontier[Row]) Add(point []triples.Term, keep func() Row) bool {
	f.candidate.set(point, f.maximize)
	defer clear(f.candidate)
	if f.dominator != nil && f.dominator.covers(f.candidate) && !f.dominator.equals(f.candidate) {
		return false
	}
	at := f.root.covering(f.candidate)
	if at != nil && !at.equals(f.candidate) {
		f.dominator = at.position
		return false
	}
	point = slices.Clone(point)
	spill.Detach(point)
	if at == nil {
		at = &site[Row]{position: make(position, len(point))}
		at.set(point, f.maximize)
		var dropped int
		f.root, dropped = f.root.without(at.position)
		f.root = f.root.with(at)
		f.rows -= dropped
	}
	at.members = append(at.members, member[Row]{point, keep()})
	f.rows++
	return true
}

// Len returns the number of rows.
func (f *Frontier[Row]) Len() int { return f.rows }

// All yields the rows with their points, which must not be changed, in no particular order.
func (f *Frontier[Row]) All() iter.Seq2[[]triples.Term, Row] {
	return func(yield func([]triples.Term, Row) bool) {
		for _, at := range f.root.appendSites(nil) {
			for _, m := range at.members {
				if !yield(m.point, m.row) {
					return
				}
			}
		}
	}
}
