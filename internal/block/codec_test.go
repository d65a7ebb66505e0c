package block

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func mustDecode(t *testing.T, encoded []byte) *Block {
	t.Helper()
	b, err := Decode(encoded)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestBlocksAndTheirSlicesSurviveEncoding(t *testing.T) {
	forEachIndex(t, func(t *testing.T, index keyspace.Index, random *rand.Rand) {
		for range 20 {
			facts := model(index, randomFacts(random, 1+random.IntN(MaxEntries)))
			b := mustDecode(t, Pack(sorted(index, facts))[0].Encode())
			wantFacts(t, b.Entries(), facts)

			// A slice must not pass on the bytes of the whole.
			i := random.IntN(b.Len())
			j := i + 1 + random.IntN(b.Len()-i)
			wantFacts(t, mustDecode(t, b.Encoded().Slice(i, j).Encode()).Entries(), facts[i:j])
		}
	})
}

func TestHugeLiteralSurvivesEncoding(t *testing.T) {
	facts := randomFacts(rand.New(rand.NewPCG(1, 2)), 1)
	facts[0].quad.Object = triples.String(strings.Repeat("long ", 1<<20))
	encoded := Pack(sorted(keyspace.SubjectIndex, facts))[0].Encode()
	if got := mustDecode(t, encoded).At(0).Term(keyspace.Object); got != facts[0].quad.Object {
		t.Errorf("it came back as another of %d bytes", len(got.Value()))
	}
	if _, err := Decode(encoded[:len(encoded)-1]); !errors.Is(err, ErrDamaged) {
		t.Errorf("without its last byte: %v", err)
	}
}

func TestDecodedBlockOwnsItsMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	facts := model(keyspace.SubjectIndex, randomFacts(random, 50))
	encoded := Pack(sorted(keyspace.SubjectIndex, facts))[0].Encode()
	b := mustDecode(t, encoded)
	clear(encoded)
	mustDecode(t, Pack(sorted(keyspace.SubjectIndex, randomFacts(random, 50)))[0].Encode())
	wantFacts(t, b.Entries(), facts)
}

func TestKeptBytesAreNotEncodedAgain(t *testing.T) {
	encoded := Pack(sorted(keyspace.SubjectIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 5)))[0].Encode()
	b, err := DecodeAndKeep(encoded)
	if err != nil || &b.Encode()[0] != &encoded[0] {
		t.Errorf("the bytes are new ones, error %v", err)
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	encoded := Pack(sorted(keyspace.PredicateIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 200)))[0].Encode()
	for length := range encoded {
		if _, err := Decode(encoded[:length]); !errors.Is(err, ErrDamaged) {
			t.Fatalf("%d of %d bytes: %v", length, len(encoded), err)
		}
	}
}

// A few bits of a zstd frame mean nothing, so not every flip is an error.
func TestFlippedBitIsRefusedOrHarmless(t *testing.T) {
	facts := model(keyspace.PredicateIndex, randomFacts(rand.New(rand.NewPCG(1, 2)), 100))
	encoded := Pack(sorted(keyspace.PredicateIndex, facts))[0].Encode()
	for bit := range 8 * len(encoded) {
		damaged := bytes.Clone(encoded)
		damaged[bit/8] ^= 1 << (bit % 8)
		if b, err := Decode(damaged); err == nil {
			wantFacts(t, b.Entries(), facts)
		} else if !errors.Is(err, ErrDamaged) {
			t.Fatalf("bit %d: %v", bit, err)
		}
	}
}

func allocatedBy(do func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	do()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestDamagedHeaderCostsLittleMemory(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, count := range []int{1, 30, 100, 300, 500} {
		encoded := Pack(sorted(keyspace.SubjectIndex, randomFacts(random, count)))[0].Encode()
		// The byte after the magic number says how to read the sizes that follow it.
		for value := range 256 {
			damaged := slices.Concat(encoded[:4], []byte{byte(value)}, encoded[5:])
			if size := allocatedBy(func() { _, _ = Decode(damaged) }); size > 8<<20 {
				t.Fatalf("%d bytes with the descriptor %#x take %d MB", len(damaged), value, size>>20)
			}
		}
	}
}
