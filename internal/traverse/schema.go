package traverse

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

var (
	mappings = []triples.Term{
		vocabulary.SubClassOf, vocabulary.SubPropertyOf, vocabulary.Domain, vocabulary.Range, vocabulary.EquivalentClass, vocabulary.EquivalentProperty,
	}
	// halves are what an equivalence says of each of its sides.
	halves = map[triples.Term]triples.Term{vocabulary.EquivalentClass: vocabulary.SubClassOf, vocabulary.EquivalentProperty: vocabulary.SubPropertyOf}
)

// defineTermsOf looks up the property and the class of a triple or a pattern, since only their own documents tell what it entails.
func (t *Traversal) defineTermsOf(found triple, predicate triples.Term, origin *document) {
	t.define(found[keyspace.Predicate], origin)
	if predicate == vocabulary.Type {
		t.define(found[keyspace.Object], origin)
	}
}

func (t *Traversal) noteVocabulary(found triple, predicate triples.Term, origin *document) {
	subject, object := found[keyspace.Subject], found[keyspace.Object]
	t.defineTermsOf(found, predicate, origin)
	if origin.isSelected && slices.Contains(mappings, predicate) {
		t.define(subject, origin) // no link may have shown that this is its own document
	}
	if half, isEquivalence := halves[predicate]; isEquivalence && t.graph.term(object).Kind() != triples.KindLiteral {
		t.graph.add(&t.graph.implied, triple{subject, t.graph.number(half), object}, origin)
		t.graph.add(&t.graph.implied, triple{object, t.graph.number(half), subject}, origin)
	}
}

// define looks up a property or a class, and those that mappings lead to from it.
func (t *Traversal) define(n term, from *document) {
	if !t.lookUp(n, from, viaSchema, asVocabulary) {
		return
	}
	for _, mapping := range mappings {
		t.demand(triple{n, t.graph.number(mapping), 0}, viaSchema)
	}
	for equivalence := range halves {
		t.demand(triple{0, t.graph.number(equivalence), n}, viaSchema)
	}
	if t.Rules.SameAs {
		t.demandNames(n, viaSchema)
	}
}

// widen adds a rule for each kind of triple that may entail a match, by the schema as it is now.
func (t *Traversal) widen(ctx context.Context) error {
	t.weighTrust()
	t.graph.show(false)
	schema, err := t.peer.Schema(ctx)
	if err != nil || schema == nil {
		return err
	}
	t.linking = schema.Subproperty().Sources(vocabulary.SameAs)
	for _, pattern := range t.scope.patterns {
		for premise := range schema.Premises(termsOf(pattern)) {
			if t.size() > t.MaxMemory {
				t.meet(LimitMemory)
				break
			}
			t.demand(t.graph.numbered(premise), viaLink)
		}
	}
	t.followMatches()
	if t.guide == nil {
		return nil
	}
	for _, pattern := range slices.Concat(t.scope.joins...) {
		for premise := range schema.Premises(termsOf(pattern)) {
			t.guide.selectFor(premise)
		}
	}
	for terms := range t.schemaPatterns.Range {
		t.guide.selectFor(terms.([3]triples.Term))
	}
	return nil
}
