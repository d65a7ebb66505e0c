package summary

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// A Gain is what a source is expected to add to those ranked before it.
type Gain struct {
	// Source is its place in the list given to [Rank].
	Source int
	// New counts triples. It is negative if nothing is known.
	New float64
	// IsDuplicate is set if the sources before it that are no duplicates have all its triples:
	// for certain, or by a large sample without an exception.
	IsDuplicate bool
}

// Rank orders sources by the triples of a predicate, or for the zero Term of all predicates, that
// each is expected to add to those before it. Of equal sources, the one given first comes first.
//
// It is for sources that are known to have the predicate. So a summary that lacks it is outdated, and
// counts like a nil one: such a source is no duplicate, makes no other one, and comes last.
func Rank(predicate triples.Term, summaries []*Summary) []Gain {
	var waiting []*candidate
	var ranked, duplicates, unknown []Gain
	for source, s := range summaries {
		if c := newCandidate(source, s, predicate); len(c.predicates) > 0 {
			waiting = append(waiting, c)
		} else {
			unknown = append(unknown, Gain{Source: source, New: -1})
		}
	}
	for len(waiting) > 0 {
		best := slices.MaxFunc(waiting, func(a, b *candidate) int { return cmp.Compare(a.New, b.New) })
		ranked = append(ranked, best.Gain)
		waiting = slices.DeleteFunc(waiting, func(c *candidate) bool {
			if c == best {
				return true
			}
			if c.compareWith(summaries[best.Source]); c.IsDuplicate {
				duplicates = append(duplicates, c.Gain)
			}
			return c.IsDuplicate
		})
	}
	return slices.Concat(ranked, duplicates, unknown)
}

// A candidate is a source that has no rank yet.
type candidate struct {
	Gain
	predicates []triples.Term // in order, so that every peer rounds their sum alike
	overlaps   []*overlap
}

func newCandidate(source int, s *Summary, predicate triples.Term) *candidate {
	c := &candidate{Gain: Gain{Source: source}}
	if s == nil {
		return c
	}
	if predicate.IsZero() {
		c.predicates = s.sortedPredicates()
	} else if _, has := s.Predicates[predicate]; has {
		c.predicates = []triples.Term{predicate}
	}
	for _, p := range c.predicates {
		c.overlaps = append(c.overlaps, newOverlap(s.Predicates[p]))
		c.New += float64(s.Predicates[p].Triples)
	}
	return c
}

func (c *candidate) compareWith(other *Summary) {
	c.New, c.IsDuplicate = 0, true
	for i, o := range c.overlaps {
		o.compareWith(other.Predicates[c.predicates[i]].Sketch)
		c.New, c.IsDuplicate = c.New+o.added, c.IsDuplicate && o.isDuplicate
	}
}
