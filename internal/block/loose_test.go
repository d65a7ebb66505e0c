package block

import (
	"errors"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestLooseFormShiftsEveryStamp(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		for _, length := range []int{1, fullText / 2} {
			facts := randomFacts(random, 200)
			facts[0].quad.Object, facts[0].quad.Graph = triples.String(strings.Repeat("x", length)), triples.IRI("urn:g")
			facts = model(index, facts)
			loose := mustDecode(t, Join(sorted(index, facts)).Encode()).AppendLoose([]byte("before"))[len("before"):]
			if len(loose) > fullText/4 {
				t.Errorf("a long literal is not compressed: %d bytes", len(loose))
			}
			for i := range facts {
				facts[i].stamp += 100 * Tick
			}
			wantFacts(t, must(DecodeLoose(loose, 100*Tick)).Entries(), facts)
			for length := 0; length < len(loose); length += 7 {
				if _, err := DecodeLoose(loose[:length], 0); !errors.Is(err, ErrDamaged) {
					t.Fatalf("%d of %d bytes: %v", length, len(loose), err)
				}
			}
		}
	})
}
