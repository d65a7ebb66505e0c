// Package summary describes what outside endpoints hold, in a few kilobytes for each
// predicate, and ranks them by the triples that each adds to the others.
//
// It knows nothing of peers, plans or HTTP.
package summary

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

// A Summary describes the default graph of one source, as it was at one time.
type Summary struct {
	// Name is the source's URL without anything that may be a secret.
	Name       string
	Made       time.Time
	Predicates map[triples.Term]Predicate
}

// A Predicate describes the triples of one predicate at one source.
type Predicate struct {
	Triples, Subjects, Objects int
	// Sketch has those without a blank node. The others can be in no second source.
	Sketch Sketch
}

func (s *Summary) sortedPredicates() []triples.Term {
	return slices.SortedFunc(maps.Keys(s.Predicates), func(a, b triples.Term) int { return cmp.Compare(a.Value(), b.Value()) })
}
