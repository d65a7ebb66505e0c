package expr

import (
	"math/rand/v2"
	"testing"

	"github.com/triplemesh/triplemesh/triples"
)

func TestEqualTermsHaveOneKey(t *testing.T) {
	equals := mustCompile(t, parse("(= ?0 ?1)"))
	for seed := range uint64(5) {
		pool := append(awkwardTerms(rand.New(rand.NewPCG(seed, 1))), terms("-PT0S^^duration P12M^^duration P1Y^^yearMonthDuration PT1.50S^^duration PT1.5S^^duration")...)
		for _, a := range pool {
			for _, b := range pool {
				if passes(t, equals, []triples.Term{a, b}) && EqualityKey(a) != EqualityKey(b) {
					t.Fatalf("%v = %v, but their keys are %q and %q", a, b, EqualityKey(a), EqualityKey(b))
				}
				x, xIsSound := NumberKey(a)
				if y, yIsSound := NumberKey(b); xIsSound && yIsSound && x != y && passes(t, equals, []triples.Term{a, b}) {
					t.Fatalf("%v = %v, but their number keys differ", a, b)
				}
			}
		}
	}
}

func TestEqualityKeysTellApartAllButNumbers(t *testing.T) {
	seen := map[string]triples.Term{}
	for _, term := range terms(`error <a> <b> _:a _:b 'a' 'b' 'a'@en 'a'@de 'number' 'true' a^^:t b^^:t a^^:u a^^integer true false 1 NaN^^double
		1972-01-01^^date 1972-01-02^^date 1972^^gYear 1972-01-01T00:00:00^^dateTime 1972-01-01T00:00:00.5^^dateTime
		P1M^^duration P30D^^duration -P30D^^duration`) {
		if other, found := seen[EqualityKey(term)]; found {
			t.Errorf("%v has the key of %v", term, other)
		}
		seen[EqualityKey(term)] = term
	}
}

func TestEqualityLinksNeighbouringFloats(t *testing.T) {
	equals := mustCompile(t, parse("(= ?0 ?1)"))
	chain := terms("16777216^^float 16777216.9999999999999 16777217e0 16777217.0000000000001 16777218^^float")
	for i := range len(chain) - 1 {
		if !passes(t, equals, chain[i:i+2]) || EqualityKey(chain[i]) != EqualityKey(chain[i+1]) {
			t.Errorf("%v and %v are told apart", chain[i], chain[i+1])
		}
	}
}
