package block

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestLaterStampWins(t *testing.T) {
	quad := triples.Quad{Subject: triples.Blank("s"), Predicate: triples.IRI("urn:p"), Object: triples.String("o")}
	const early, late = Tick, 2 * Tick
	for name, c := range map[string]struct{ old, added, want Stamp }{
		"a delete removes an earlier insert":   {early, late + Tombstone, late + Tombstone},
		"an old insert revives nothing":        {late + Tombstone, early, late + Tombstone},
		"a later insert replaces a tombstone":  {early + Tombstone, late, late},
		"at one moment the delete wins":        {early, early + Tombstone, early + Tombstone},
		"a write that repeats changes nothing": {early, early, early},
	} {
		t.Run(name, func(t *testing.T) {
			merged, changed := Union(sorted(keyspace.SubjectIndex, []fact{{quad, c.old}}), sorted(keyspace.SubjectIndex, []fact{{quad, c.added}}))
			wantFacts(t, merged, []fact{{quad, c.want}})
			if changed != (c.want != c.old) {
				t.Errorf("changed is %v", changed)
			}
		})
	}
}

func TestUnionAgreesWithAMap(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		pool := randomFacts(random, 8)
		some := func() (facts []fact) {
			for range random.IntN(12) {
				facts = append(facts, fact{pool[random.IntN(len(pool))].quad, Stamp(random.IntN(4))})
			}
			return facts
		}
		for range 300 {
			old, added := some(), some()
			merged, changed := Union(sorted(index, old), sorted(index, added))
			want := model(index, slices.Concat(old, added))
			wantFacts(t, merged, want)
			if changed == slices.Equal(want, model(index, old)) {
				t.Fatalf("changed is %v on adding %v to %v", changed, added, old)
			}
		}
	})
}

// runOf yields the blocks, and then ends with the error.
func runOf(blocks []*Block, end error) Run {
	return func() (b *Block, err error) {
		if len(blocks) == 0 {
			return nil, end
		}
		b, blocks = blocks[0], blocks[1:]
		return b, nil
	}
}

func TestMergeAgreesWithAMap(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		var all []fact
		var runs []Run
		for _, count := range []int{1500, 0, 1, 700, 40} {
			facts := randomFacts(random, count)
			all, runs = append(all, facts...), append(runs, runOf(Pack(sorted(index, facts)), nil))
		}
		var merged []Entry
		for entry, err := range Merge(runs) {
			if err != nil {
				t.Fatal(err)
			}
			merged = append(merged, entry)
		}
		wantFacts(t, merged, model(index, all))
	})
}

func TestMergeEndsWithTheErrorOfARun(t *testing.T) {
	blocks := Pack(sorted(keyspace.SubjectIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 600)))
	broken := errors.New("broken")
	for good := range len(blocks) + 1 {
		var last error
		for _, err := range Merge([]Run{runOf(blocks, nil), runOf(blocks[:good], broken)}) {
			if last != nil {
				t.Fatal("it goes on after an error")
			}
			last = err
		}
		if !errors.Is(last, broken) {
			t.Errorf("a failure after %d blocks gives %v", good, last)
		}
	}
}
