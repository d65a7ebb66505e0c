package simulate_test

import (
	"testing"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

func TestRankingAndSimilaritySeeWhatIsEntailed(t *testing.T) {
	mapping := func(from string, relation triples.Term, to string) triples.Quad {
		return triples.Quad{Subject: iri(from), Predicate: relation, Object: iri(to)}
	}
	mappings := []triples.Quad{
		mapping("along", vocabulary.SubPropertyOf, "x"), mapping("number", vocabulary.EquivalentProperty, "mixed"),
		mapping("names", vocabulary.SubPropertyOf, "name"), mapping("label", vocabulary.EquivalentProperty, "alias"),
		mapping("item1", vocabulary.SameAs, "item2"), mapping("item3", vocabulary.SameAs, "item2"), mapping("shelf1", vocabulary.SameAs, "shelf2"),
		mapping("thing1", vocabulary.SameAs, "thing2"), mapping("thing5", vocabulary.SameAs, "thing12"),
	}
	check := func(t *trial, quads []triples.Quad, grammars ...grammar) {
		t.replace(append(quads, mappings...))
		differing := 0
		for range 30 * *scale {
			if t.checkEntailed(drawFrom(t.random, grammars...).draw(t.random), drawFrom(t.random, allReasonings...)) {
				differing++
			}
		}
		if differing == 0 {
			t.Error("reasoning changed the number of rows of no query")
		}
	}
	eachSetting(t, 32, func(t *trial) {
		check(t, rankedQuads(t.random, 0, 40), topGrammar, nearestGrammar, skylineGrammar)
		t.addIndexes(allPredicates)
		check(t, namedQuads(t.random, 0, 40), similarityGrammar(t.random))
	})
}
