package traverse

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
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

// noteVocabulary looks up the property and the class of a triple, since only their own documents tell what it entails.
func (t *Traversal) noteVocabulary(found triple, predicate triples.Term, origin *document) {
	subject, object := found[keyspace.Subject], found[keyspace.Object]
	if t.define(found[keyspace.Predicate], origin); predicate == vocabulary.Type {
		t.define(object, origin)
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
		if t.demand(triple{n, t.graph.number(mapping), 0}, viaSchema); !halves[mapping].IsZero() {
			t.demand(triple{0, t.graph.number(mapping), n}, viaSchema)
		}
	}
}

// authorize marks the triples that lie in their subject's own document. A redirect may show that long after they came.
func (t *Traversal) authorize() {
	equivalences := []term{t.graph.number(vocabulary.EquivalentClass), t.graph.number(vocabulary.EquivalentProperty)}
	for _, in := range []*table{&t.graph.stated, &t.graph.implied} {
		var own []place
		var subject term
		var home *document
		isBlank := false
		for at := place(1); int(at) < len(in.triples); at++ {
			if slices.Contains(equivalences, in.triples[at][keyspace.Predicate]) {
				continue
			}
			if next := in.triples[at][keyspace.Subject]; next != subject {
				subject, home, isBlank = next, t.homeOf(next), t.graph.term(next).Kind() == triples.KindBlank
			}
			if isBlank || home != nil && (in.notes[at].origin == home || slices.Contains(in.more[at], home)) {
				own = append(own, at)
			}
		}
		t.graph.markOwn(in, own)
	}
}

// widen adds a rule for each kind of triple that may entail a match, by the schema as it is now.
func (t *Traversal) widen(ctx context.Context) error {
	t.authorize()
	t.graph.show(false)
	schema, err := t.peer.Schema(ctx)
	if err != nil || schema == nil {
		return err
	}
	for _, pattern := range t.scope.patterns {
		for premise := range schema.Premises(termsOf(pattern)) {
			t.demand(t.graph.numbered(premise), viaLink)
			if err := t.account(); err != nil {
				return err
			}
		}
	}
	if t.followMatches(); t.guide == nil {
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

func patternOf(terms [3]triples.Term) sparql.Triple {
	var nodes [3]sparql.Node
	for i, name := range []string{"s", "p", "o"} {
		if nodes[i].Term = terms[i]; terms[i].IsZero() {
			nodes[i].Var = name
		}
	}
	return sparql.Triple{Subject: nodes[0], Predicate: nodes[1], Object: nodes[2]}
}
