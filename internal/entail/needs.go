package entail

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// wishes are what a query's patterns ask of a graph.
type wishes struct {
	predicates   set
	anyPredicate bool
	constants    set
}

func newWishes() *wishes { return &wishes{predicates: set{}, constants: set{}} }

func (w *wishes) add(pattern [3]triples.Term) {
	if predicate := pattern[keyspace.Predicate]; predicate.IsZero() {
		w.anyPredicate = true
	} else {
		w.predicates[predicate] = true
	}
	for _, term := range pattern {
		if !term.IsZero() && term.Kind() != triples.KindLiteral {
			w.constants[term] = true
		}
	}
}

// derived are the predicates of the triples that rules make other than from a subproperty.
var derived = append([]triples.Term{vocabulary.Type}, Hierarchies...)

// A topic is a part of a schema that one question reads.
type topic struct {
	kind      Kind
	predicate triples.Term
}

// needs works out the topics that matter to a query, as far as the schema read so far tells.
type needs struct {
	*Schema
	rules  Rules
	topics []topic
	closed set // predicates whose entailed triples must be known
}

func (s *Schema) topicsFor(rules Rules, w *wishes) []topic {
	n := needs{Schema: s, rules: rules, closed: set{}}
	if rules.SameAs {
		n.read(topic{AnyLink, vocabulary.SameAs})
	}
	if !rules.RDFS {
		return n.topics
	}
	n.read(topic{Mappings, vocabulary.SubPropertyOf}, topic{Mappings, vocabulary.EquivalentProperty})
	if w.anyPredicate {
		n.close(derived...)
	}
	n.close(s.derivedBelow(w.predicates.sorted()...)...)
	return n.topics
}

func (s *Schema) derivedBelow(predicates ...triples.Term) []triples.Term {
	return slices.DeleteFunc(s.properties.below(predicates...), func(p triples.Term) bool { return !slices.Contains(derived, p) })
}

// feeding returns the predicates whose entailed triples are mappings of a topic, as if rdfs:subClassOf were a subproperty of owl:sameAs.
func (s *Schema) feeding(t topic) []triples.Term {
	return slices.DeleteFunc(s.derivedBelow(t.predicate), func(p triples.Term) bool { return p == t.predicate })
}

func (n *needs) read(topics ...topic) {
	for _, t := range topics {
		if !slices.Contains(n.topics, t) {
			if n.topics = append(n.topics, t); n.rules.RDFS {
				n.close(n.feeding(t)...)
			}
		}
	}
}

func (n *needs) close(predicates ...triples.Term) {
	for _, predicate := range predicates {
		if n.closed[predicate] {
			continue
		}
		if n.closed[predicate] = true; predicate != vocabulary.SubPropertyOf {
			n.read(topic{Mappings, vocabulary.SubClassOf}, topic{Mappings, vocabulary.EquivalentClass})
		}
		if predicate != vocabulary.Type {
			n.read(topic{Declarations, predicate})
			continue
		}
		n.read(topic{Mappings, vocabulary.Domain}, topic{Mappings, vocabulary.Range})
		n.close(n.derivedBelow(vocabulary.Type)...)
		n.close(slices.DeleteFunc(slices.Clone(Hierarchies), func(p triples.Term) bool { return !n.givesTypes(p) })...)
	}
}

// terms returns those whose other names matter: the query's, the rules', and the schema's own.
func (s *Schema) terms(topics []topic, w *wishes) set {
	terms := setOf(append(w.constants.sorted(), derived...))
	for _, t := range topics {
		terms[t.predicate] = true
	}
	for f := range s.facts {
		terms[f.Pair[0]], terms[f.Pair[1]] = true, true
	}
	delete(terms, triples.Term{})
	return terms
}
