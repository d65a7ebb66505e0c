package block

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func TestPackFillsTheFewestBlocksEvenly(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		facts := model(index, randomFacts(random, 4000))
		for count, want := range map[int]string{0: "[]", 1: "[1]", 512: "[512]", 513: "[257 256]", 1025: "[342 342 341]"} {
			blocks := Pack(sorted(index, facts[:count]))
			var lengths []int
			for _, b := range blocks {
				lengths = append(lengths, b.Len())
			}
			if got := fmt.Sprint(lengths); got != want {
				t.Errorf("%d entries: blocks of %s, want %s", count, got, want)
			}
			wantFacts(t, entriesOf(blocks...), facts[:count])
		}
	})
}

func TestLongLiteralsEndABlockEarly(t *testing.T) {
	facts := randomFacts(rand.New(rand.NewPCG(1, 2)), 20)
	for i := range facts {
		facts[i].quad.Object = triples.String(fmt.Sprint(i, strings.Repeat("x", fullText/4)))
	}
	blocks := Pack(sorted(keyspace.SubjectIndex, facts))
	if len(blocks) != 5 || blocks[0].Size() < fullText {
		t.Errorf("%d blocks, the first of %d bytes", len(blocks), blocks[0].Size())
	}
	wantFacts(t, entriesOf(blocks...), model(keyspace.SubjectIndex, facts))
}
