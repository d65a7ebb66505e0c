package store

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// scattered changes random quads among so many that most are new.
func scattered(random *rand.Rand, count int) []*block.Block {
	var sorter block.Sorter
	for range count {
		n := random.IntN(50_000)
		sorter.Add(quad(n, triples.String(fmt.Sprint(n))), block.Stamp(random.IntN(1000)))
	}
	return blocksOf(&sorter)
}

func TestAScatteredWriteLeavesMostBlocksAsTheyAre(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 5000))
	before := f.nextNumber
	f.apply(scattered(random, 20))

	deltas, rewritten := 0, 0
	for _, s := range f.current.slots {
		if s.base >= before {
			rewritten++
		} else if s.pending > 0 {
			deltas++
		}
	}
	if deltas <= rewritten {
		t.Errorf("%d deltas, and %d blocks rewritten", deltas, rewritten)
	}
}

func TestDeltasAgreeWithAMapAndLeaveNothingBehind(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(scattered(random, 1500))
	for round := range 60 {
		write := scattered(random, 1+random.IntN(40))
		f.apply(write)
		switch round % 10 {
		case 0:
			f.reopen()
		case 3:
			f.apply(write)
		case 6:
			f.drop(f.model.randomRange(random))
		}
		f.check(everything)
	}

	var exported []block.Entry
	f.must(f.current.Export(everything, func(encoded []byte, _ keyspace.Key) bool {
		b, err := block.Decode(encoded)
		f.must(err)
		exported = append(exported, b.Entries()...)
		return true
	}))
	if want, _ := f.model.within(everything); !sameEntries(exported, want) {
		t.Errorf("the %d exported entries are not the %d wanted", len(exported), len(want))
	}

	f.drop(everything)
	txn := f.db.badger.NewTransactionAt(newest, false)
	defer txn.Discard()
	items := txn.NewIterator(badger.IteratorOptions{})
	defer items.Close()
	for items.Rewind(); items.Valid(); items.Next() {
		if key := items.Item().Key(); key[0] != rootPrefix {
			t.Errorf("the key %q is left", key)
		}
	}
}
