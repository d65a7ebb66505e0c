package entail

import (
	"context"
	"errors"
	"iter"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/triples"
)

// A flatSource has nothing but subclasses of one class, and notes what it is asked.
type flatSource struct {
	subclasses int
	mu         sync.Mutex
	asked      []string
}

func (*flatSource) Hold(int) error { return nil }

func (s *flatSource) Ask(_ context.Context, q Question) iter.Seq2[[]triples.Term, error] {
	_, name, _ := strings.Cut(q.Predicate.Value(), "#")
	if q.Kind == Declarations {
		name += ":declared"
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.asked = append(s.asked, name)
	return func(yield func([]triples.Term, error) bool) {
		for i := 0; name == "subClassOf" && i < s.subclasses; i++ {
			if !yield([]triples.Term{triples.IRI("urn:" + strconv.Itoa(i)), triples.IRI("urn:top")}, nil) {
				return
			}
		}
	}
}

func read(t *testing.T, reasoning string, predicate triples.Term, source Source) error {
	t.Helper()
	rules, err := ParseRules(reasoning)
	if err != nil {
		t.Fatal(err)
	}
	dataset := NewDataset(rules)
	dataset.Note(triples.Term{}, [3]triples.Term{keyspace.Predicate: predicate})
	_, err = dataset.Read(t.Context(), source)
	return err
}

func TestOnlyTheMappingsThatAQueryNeedsAreRead(t *testing.T) {
	for _, c := range []struct {
		reasoning string
		predicate triples.Term
		want      string
	}{
		{"sameas", vocabulary.Type, "sameAs"},
		{"rdfs", triples.IRI("urn:name"), "equivalentProperty subPropertyOf"},
		{"rdfs", vocabulary.Type, "domain equivalentClass equivalentProperty range subClassOf subPropertyOf"},
		{"rdfs", vocabulary.SubClassOf, "equivalentClass equivalentProperty subClassOf subClassOf:declared subPropertyOf"},
		{" SameAs, rdfs", vocabulary.SubPropertyOf, "equivalentProperty sameAs subPropertyOf subPropertyOf:declared"},
	} {
		source := &flatSource{subclasses: 3}
		err := read(t, c.reasoning, c.predicate, source)
		if got := strings.Join(slices.Sorted(slices.Values(source.asked)), " "); got != c.want || err != nil {
			t.Errorf("%s, %v: read %s with the error %v, want %s", c.reasoning, c.predicate, got, err, c.want)
		}
	}
}

func TestAnOversizedSchemaIsRefused(t *testing.T) {
	err := read(t, "rdfs", vocabulary.Type, &flatSource{subclasses: limits.Mappings + 1})
	if !errors.Is(err, limits.ErrTooLarge) || !strings.Contains(err.Error(), "500000 mappings") || !strings.Contains(err.Error(), "subClassOf") {
		t.Errorf("got %v", err)
	}
}
