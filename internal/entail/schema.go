package entail

import (
	"iter"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// A Schema is those mappings of one graph that a query needs.
type Schema struct {
	classes, properties hierarchy
	domains, ranges     relation // from properties to classes
	// names has the group of each term that has more than one name, as far as it was asked about.
	names    edges
	hasLinks bool
	facts    map[fact]bool
}

// A fact is a mapping. One without an object declares a member of the predicate's hierarchy.
type fact struct {
	predicate triples.Term
	Pair
}

func newSchema() *Schema {
	return &Schema{
		classes: newHierarchy(), properties: newHierarchy(), domains: newRelation(), ranges: newRelation(),
		names: edges{}, facts: map[fact]bool{},
	}
}

// Hierarchies are the predicates whose entailed triples a schema has in memory.
var Hierarchies = []triples.Term{vocabulary.SubClassOf, vocabulary.SubPropertyOf}

func (s *Schema) hierarchyOf(predicate triples.Term) hierarchy {
	if predicate == vocabulary.SubClassOf || predicate == vocabulary.EquivalentClass {
		return s.classes
	}
	return s.properties
}

func (s *Schema) add(f fact) {
	if s.facts[f] {
		return
	}
	s.facts[f] = true
	switch h, subject, object := s.hierarchyOf(f.predicate), f.Pair[0], f.Pair[1]; {
	case object.IsZero():
		h.members[subject] = true
	case f.predicate == vocabulary.Domain:
		s.domains.add(subject, object)
	case f.predicate == vocabulary.Range:
		s.ranges.add(subject, object)
	case f.predicate == vocabulary.SameAs:
		for _, h := range []hierarchy{s.classes, s.properties} {
			h.add(subject, object)
			h.add(object, subject)
		}
	case f.predicate == vocabulary.EquivalentClass || f.predicate == vocabulary.EquivalentProperty:
		h.place(subject, object)
		h.place(object, subject)
	default:
		h.place(subject, object)
	}
}

// addGroup takes all names of one thing.
func (s *Schema) addGroup(names []triples.Term) {
	slices.SortFunc(names, compare)
	for _, name := range names {
		if s.names[name] = names; name != names[0] {
			s.add(fact{vocabulary.SameAs, Pair{names[0], name}})
		}
	}
}

// HasLinks reports whether owl:sameAs is reasoned with, and the graph uses it.
func (s *Schema) HasLinks() bool { return s.hasLinks }

// Names returns all names of a constant of the query.
func (s *Schema) Names(term triples.Term) []triples.Term {
	if names := s.names[term]; names != nil {
		return names
	}
	return []triples.Term{term}
}

// Pairs yields the entailed triples of one of the Hierarchies, up to other
// names. It leaves out the subjects and objects that a list lacks, unless that is nil.
func (s *Schema) Pairs(predicate triples.Term, subjects, objects []triples.Term) iter.Seq[Pair] {
	return s.hierarchyOf(predicate).pairs(subjects, objects)
}

// TypesOfTypes returns the classes that whatever is a type belongs to, by the range of rdf:type.
func (s *Schema) TypesOfTypes() []triples.Term {
	above := s.properties.above(vocabulary.Type)
	classes := s.ranges.up.step(above)
	if len(classes) == 0 {
		return nil
	}
	return s.classes.above(append(classes, s.domains.up.step(above)...)...)
}

// A Rule leads from a term of a stated triple, its source, to one of an entailed triple, its target.
type Rule struct {
	// Sources returns all that lead to any of some targets.
	Sources func(targets ...triples.Term) []triples.Term
	targets func() []triples.Term
}

// Pairs yields each source with each of its targets, up to other names of those.
func (r Rule) Pairs() iter.Seq[Pair] {
	return func(yield func(Pair) bool) {
		for _, target := range r.targets() {
			for _, source := range r.Sources(target) {
				if !yield(Pair{source, target}) {
					return
				}
			}
		}
	}
}

// Subproperty leads from a property to itself and those above it.
func (s *Schema) Subproperty() Rule { return Rule{s.properties.below, s.properties.members.sorted} }

// Subclass leads from a class to itself and those above it.
func (s *Schema) Subclass() Rule { return Rule{s.classes.below, s.classes.members.sorted} }

// Domain leads from a property to the classes of its subjects.
func (s *Schema) Domain() Rule { return s.typing(s.domains) }

// Range leads from a property to the classes of its objects.
func (s *Schema) Range() Rule { return s.typing(s.ranges) }

func (s *Schema) typing(stated relation) Rule {
	// What gets any type thereby falls into the domain of rdf:type.
	ofAllTyped := setOf(s.classes.above(s.domains.up.step(s.properties.above(vocabulary.Type))...))
	return Rule{
		Sources: func(classes ...triples.Term) []triples.Term {
			if slices.ContainsFunc(classes, func(class triples.Term) bool { return ofAllTyped[class] }) {
				return s.properties.below(slices.Collect(maps.Keys(stated.up))...)
			}
			return s.properties.below(stated.down.step(s.classes.below(classes...))...)
		},
		targets: func() []triples.Term {
			return s.classes.above(slices.Concat(slices.Collect(maps.Keys(stated.down)), ofAllTyped.sorted())...)
		},
	}
}

// givesTypes reports whether a triple with a predicate entails a type for its subject or object.
func (s *Schema) givesTypes(predicate triples.Term) bool {
	above := s.properties.above(predicate)
	return len(s.domains.up.step(above))+len(s.ranges.up.step(above)) > 0
}

// HasBlankProperty reports whether a blank node is among the properties. It passes on their rules, and is no predicate.
func (s *Schema) HasBlankProperty() bool {
	for member := range s.properties.members {
		if member.Kind() == triples.KindBlank {
			return true
		}
	}
	return false
}

// Affects reports whether a pattern may have matches that are not stated. Its variables are zero.
func (s *Schema) Affects(subject, predicate, object triples.Term) bool {
	switch {
	case s.hasLinks && (subject.IsZero() || object.IsZero() || len(s.Names(subject)) > 1 || len(s.Names(object)) > 1):
		return true
	case predicate.IsZero():
		return s.hasLinks || len(s.facts) > 0
	case len(s.properties.below(predicate)) > 1:
		return true
	case slices.Contains(Hierarchies, predicate):
		return len(s.hierarchyOf(predicate).members) > 0
	case predicate != vocabulary.Type:
		return false
	case object.IsZero():
		return len(s.classes.up)+len(s.domains.up)+len(s.ranges.up) > 0
	default:
		return len(s.classes.below(object)) > 1 || len(s.Domain().Sources(object))+len(s.Range().Sources(object)) > 0
	}
}
