package block

import (
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

func seedBlocks() (blocks []*Block) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, index := range keyspace.AllIndexes() {
		blocks = append(blocks, Pack(sorted(index, randomFacts(random, 8)))...)
	}
	return blocks
}

// wantSound does to a block what a holder would.
func wantSound(t *testing.T, b *Block) {
	if keys := b.Range(); !keys.Valid() || b.Clip(keys) != b {
		t.Fatalf("the range %q does not hold the block", keys)
	}
	merged, _ := Union(b.Entries(), b.Entries())
	var again []Entry
	for _, packed := range Pack(merged) {
		again = append(again, mustDecode(t, packed.Encode()).Entries()...)
	}
	if len(again) != b.Len() {
		t.Fatalf("%d entries have become %d", b.Len(), len(again))
	}
	for i, entry := range b.Entries() {
		if again[i].Hash() != entry.Hash() || b.Search(entry.Key()) != i {
			t.Fatalf("entry %d has changed, or is out of order", i)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, b := range seedBlocks() {
		f.Add(b.Encode())
	}
	f.Fuzz(func(t *testing.T, encoded []byte) {
		if b, err := Decode(encoded); err == nil {
			wantSound(t, b)
		} else if !errors.Is(err, ErrDamaged) {
			t.Fatal(err)
		}
	})
}

// FuzzParse goes past the checksum, which stops nearly all of FuzzDecode's inputs.
func FuzzParse(f *testing.F) {
	for _, b := range seedBlocks() {
		f.Add(must(decompress(b.Encode(), nil)))
	}
	f.Fuzz(func(t *testing.T, plain []byte) {
		if b, ok := parse(plain); ok {
			wantSound(t, b)
		}
	})
}
