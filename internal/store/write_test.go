package store

import (
	"encoding/hex"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

func oneChange(stamp block.Stamp) []*block.Block {
	var sorter block.Sorter
	sorter.Add(quad(0, triples.String("o")), stamp)
	return blocksOf(&sorter)
}

func (f *fixture) total() Tally {
	snapshot := f.Snapshot()
	defer snapshot.Release()
	return snapshot.Total()
}

func TestDeletedQuadStaysDeleted(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(2*block.Tick + block.Tombstone))
	f.reopen()
	f.apply(oneChange(block.Tick))
	if total := f.total(); total.Entries != 3 || total.Live != 0 {
		t.Errorf("%+v, want a tombstone in each index", total)
	}
}

func TestDropLeavesNoTombstones(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(2 * block.Tick))
	f.drop(keyspace.SubjectIndex.Range(), keyspace.ObjectIndex.Range())
	f.reopen()
	if total := f.total(); total.Entries != 1 {
		t.Errorf("%+v, want the entry of the predicate index alone", total)
	}
	f.apply(oneChange(block.Tick))
	if total := f.total(); total.Live != 3 {
		t.Errorf("%+v, want the older entries taken back", total)
	}
}

func TestRepeatedWriteRewritesNothing(t *testing.T) {
	f, write := newFixture(t), randomWrite(rand.New(rand.NewPCG(1, 2)), 1500)
	f.apply(write)
	written := f.nextNumber
	f.apply(write)
	if f.nextNumber != written {
		t.Errorf("%d blocks were written again", f.nextNumber-written)
	}
}

func TestSmallWritesShareABlock(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	for range 50 {
		f.apply(randomWrite(random, 1))
	}
	if blocks := len(f.current.slots); blocks != 3 {
		t.Errorf("%d blocks, want one for each index", blocks)
	}
}

func TestWriteMayBeLargerThanATransaction(t *testing.T) {
	for name, c := range map[string]struct{ quads, noise, repeats int }{
		"short literals":                   {6000, 50, 1},
		"long literals that compress well": {400, 2000, 5},
		"long literals, for the value log": {20, 50000, 1},
	} {
		t.Run(name, func(t *testing.T) {
			f, noise := newFixture(t), rand.NewChaCha8([32]byte{})
			var sorter block.Sorter
			for i := range c.quads {
				text := make([]byte, c.noise)
				_, _ = noise.Read(text)
				sorter.Add(quad(i, triples.String(strings.Repeat(hex.EncodeToString(text), c.repeats))), block.Tick)
			}
			f.apply(blocksOf(&sorter))
			f.reopen()
			f.check(everything)
		})
	}
}

// applyTogether makes the writes wait for their turn at the same time.
func (f *fixture) applyTogether(writes [][]*block.Block) []error {
	outcomes := make([]error, len(writes))
	var writers sync.WaitGroup
	f.writing.Lock()
	for i, write := range writes {
		writers.Go(func() { outcomes[i] = f.Apply(write) })
	}
	for waiting := 0; waiting < len(writes); runtime.Gosched() {
		f.queueing.Lock()
		waiting = len(f.queue)
		f.queueing.Unlock()
	}
	f.writing.Unlock()
	writers.Wait()
	return outcomes
}

func TestWritesThatWaitShareATransaction(t *testing.T) {
	f, random := newFixture(t), rand.New(rand.NewPCG(1, 2))
	f.apply(randomWrite(random, 1000))
	var writes [][]*block.Block
	for range 16 {
		writes = append(writes, scattered(random, 1))
	}
	before := f.db.version
	f.must(errors.Join(f.applyTogether(writes)...))
	if count := f.db.version - before; count != 1 {
		t.Errorf("%d transactions", count)
	}
	f.record(slices.Concat(writes...))
	f.reopen()
	f.check(everything)
}

func TestWriteThatFailsTakesNoOtherWithIt(t *testing.T) {
	f := newFixture(t)
	f.apply(oneChange(block.Tick))
	_ = f.current.condemn(f.current.slots[0], errors.New("for the test"))
	later := oneChange(2 * block.Tick)
	outcomes := f.applyTogether([][]*block.Block{later[:1], later[1:2], later[2:]})
	if !errors.Is(outcomes[0], ErrDamaged) || outcomes[1] != nil || outcomes[2] != nil {
		t.Errorf("got %v", outcomes)
	}
	f.record(later[1:])
	f.check(keyspace.Range{Start: keyspace.PredicateIndex.Range().Start, End: everything.End})
}

// Such blocks come from screening by a horizon. They take little more memory than disk, and are just too small for the value log.
func TestBlocksThatAreNotEncodedYetFitTheSmallestTransaction(t *testing.T) {
	const entries = block.MaxEntries / 2
	random := rand.New(rand.NewPCG(1, 2))
	var sorter block.Sorter
	for n := range 24 * entries {
		text := make([]byte, 140)
		for i := range text {
			text[i] = byte('#' + random.IntN(90))
		}
		sorter.Add(triples.Quad{Subject: triples.IRI(fmt.Sprint("urn:", n%16)), Predicate: triples.IRI("urn:p"), Object: triples.String(string(text))}, block.Tick)
	}
	var blocks []*block.Block
	for some := range slices.Chunk(sorter.Sorted(keyspace.PredicateIndex), entries) {
		blocks = append(blocks, block.Join(some))
	}
	f := newFixture(t)
	f.apply(blocks)
	f.check(everything)
}
