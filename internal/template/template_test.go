package template

import (
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func TestAGraphHasEachValidQuadOnceAndNewBlankNodes(t *testing.T) {
	update, err := sparql.ParseUpdate("INSERT { ?x <e:p> 'o' . <e:s> ?x 'o' . _:b <e:p> ?x . GRAPH ?x { <e:s> <e:p> 'g' } } WHERE {}", "")
	if err != nil {
		t.Fatal(err)
	}
	solutions := func(yield func([]triples.Term, error) bool) {
		for _, x := range []triples.Term{triples.IRI("e:x"), triples.IRI("e:x"), triples.String("text"), {}} {
			yield([]triples.Term{x}, nil)
		}
	}
	var got []string
	for quad, err := range New(update.Operations[0].(*sparql.Modify).Insert, []string{"x"}, triples.IRI("e:with"), "n").Graph(t.Context(), nil, solutions) {
		if err != nil {
			t.Fatal(err)
		}
		got = append(got, triples.Quad{Subject: quad[0], Predicate: quad[1], Object: quad[2], Graph: quad[3]}.String())
	}
	want := []string{
		`<e:x> <e:p> "o" <e:with> .`, `<e:s> <e:x> "o" <e:with> .`, `_:n1_b <e:p> <e:x> <e:with> .`, `<e:s> <e:p> "g" <e:x> .`,
		`_:n2_b <e:p> <e:x> <e:with> .`, `_:n3_b <e:p> "text" <e:with> .`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
