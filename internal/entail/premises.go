package entail

import (
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// Premises yields patterns for the stated triples that may entail a match of one, the
// mappings themselves aside. Variables are zero. A pattern may come more than once.
func (s *Schema) Premises(pattern [3]triples.Term) iter.Seq[[3]triples.Term] {
	predicate, object := pattern[keyspace.Predicate], pattern[keyspace.Object]
	anything := []triples.Term{{}}
	subjects, predicates, objects := s.Names(pattern[keyspace.Subject]), anything, s.Names(object)
	if !predicate.IsZero() {
		predicates = s.properties.below(predicate)
	}
	choices := [][3][]triples.Term{{subjects, predicates, objects}}
	if predicate.IsZero() || slices.Contains(predicates, vocabulary.Type) {
		sources := func(rule Rule) []triples.Term {
			if object.IsZero() {
				return rule.Sources(rule.targets()...)
			}
			return rule.Sources(objects...)
		}
		choices = append(choices, [3][]triples.Term{subjects, sources(s.Domain()), anything}, [3][]triples.Term{anything, sources(s.Range()), subjects})
		if !object.IsZero() {
			choices = append(choices, [3][]triples.Term{subjects, s.properties.below(vocabulary.Type), sources(s.Subclass())})
		}
	}
	return func(yield func([3]triples.Term) bool) {
		for _, choice := range choices {
			narrow(&choice)
			for _, subject := range choice[keyspace.Subject] {
				for _, predicate := range choice[keyspace.Predicate] {
					for _, object := range choice[keyspace.Object] {
						if !yield([3]triples.Term{subject, predicate, object}) {
							return
						}
					}
				}
			}
		}
	}
}

// maxProduct bounds the premises for which several positions have a list. A single list is only as long as the schema.
const maxProduct = 10_000

// narrow puts variables in the place of the shorter lists, while their product is too large.
func narrow(lists *[3][]triples.Term) {
	byLength := []int{0, 1, 2}
	slices.SortFunc(byLength, func(a, b int) int { return len(lists[a]) - len(lists[b]) })
	for _, i := range byLength[:2] {
		if len(lists[i]) > 1 && len(lists[0])*len(lists[1])*len(lists[2]) > maxProduct {
			lists[i] = []triples.Term{{}}
		}
	}
}
