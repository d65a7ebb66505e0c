package store

import (
	"iter"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/triples"
)

// A Snapshot is the store at one moment. It is safe for concurrent use.
type Snapshot struct {
	reader
	slots directory
	users atomic.Int32
}

// Release ends the use of a snapshot.
func (s *Snapshot) Release() {
	if s.users.Add(-1) == 0 {
		s.txn.Discard()
	}
}

// Scan yields the entries in r, tombstones included, in key order.
func (s *Snapshot) Scan(r triples.Range) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		i, j := s.slots.overlapping(r)
		for _, slot := range s.slots[i:j] {
			b, err := s.read(slot, r)
			if err != nil {
				yield(nil, err)
				return
			}
			if b != nil && !yield(b, nil) {
				return
			}
		}
	}
}

// Export yields the entries in r as encoded blocks, each with the key that
// follows it. Only blocks that have a delta, or lie at an end, are decoded.
func (s *Snapshot) Export(r triples.Range, visit func(encoded []byte, next triples.Key) bool) error {
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		encoded, err := s.export(slot, r)
		if err != nil {
			return err
		}
		if encoded != nil && !visit(encoded, min(slot.keys.End, r.End)) {
			break
		}
	}
	return nil
}

func (s *Snapshot) export(slot *slot, r triples.Range) ([]byte, error) {
	if slot.within(r) && slot.pending == 0 {
		return s.value(blockPrefix, slot.base, slot)
	}
	b, err := s.decode(slot) // past the cache, which is for queries
	if err != nil {
		return nil, err
	}
	if b = b.Clip(r); b == nil {
		return nil, nil
	}
	return b.Encode(), nil
}

// Tally sums up the entries in r. Only the blocks at the two ends are decoded.
func (s *Snapshot) Tally(r triples.Range) (Tally, error) {
	var sum Tally
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		if slot.within(r) {
			sum.add(slot.tally)
			continue
		}
		b, err := s.read(slot, r)
		if err != nil {
			return Tally{}, err
		}
		if b != nil {
			sum.add(tallyOf(b))
		}
	}
	return sum, nil
}

// Total sums up all entries.
func (s *Snapshot) Total() Tally {
	var sum Tally
	for _, slot := range s.slots {
		sum.add(slot.tally)
	}
	return sum
}

// Divide cuts r where each of its blocks but the first starts. The parts cover all of r.
func (s *Snapshot) Divide(r triples.Range) []triples.Range {
	var parts []triples.Range
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[min(i+1, j):j] {
		parts = append(parts, triples.Range{Start: r.Start, End: slot.keys.Start})
		r.Start = slot.keys.Start
	}
	return append(parts, r)
}

func (s *slot) within(r triples.Range) bool { return r.Start <= s.keys.Start && s.keys.End <= r.End }

// A reader gets blocks through a transaction.
type reader struct {
	txn    *badger.Txn
	cache  *cache
	damage *damage
}

// read returns the entries of a block that lie in keys, or nil if none does.
func (r reader) read(slot *slot, keys triples.Range) (*block.Block, error) {
	b := r.cache.get(slot.number)
	if b == nil {
		var err error
		if b, err = r.decode(slot); err != nil {
			return nil, err
		}
		r.cache.put(slot.number, b)
	}
	if slot.within(keys) {
		return b, nil
	}
	return b.Clip(keys), nil
}

// decode returns a slot's base with its delta merged in.
func (r reader) decode(slot *slot) (*block.Block, error) {
	if slot.pending == 0 {
		return r.block(blockPrefix, slot.base, slot)
	}
	entries, err := r.decodeEntries(slot)
	if err != nil {
		return nil, err
	}
	return block.Join(entries), nil
}

func (r reader) decodeEntries(slot *slot) ([]block.Entry, error) {
	base, err := r.block(blockPrefix, slot.base, slot)
	if err != nil {
		return nil, err
	}
	if slot.pending == 0 {
		return base.Entries(), nil
	}
	delta, err := r.block(deltaPrefix, slot.number, slot)
	if err != nil {
		return nil, err
	}
	entries, _ := block.Union(base.Entries(), delta.Entries())
	return entries, nil
}

func (r reader) block(prefix byte, number uint64, of *slot) (*block.Block, error) {
	encoded, err := r.value(prefix, number, of)
	if err != nil {
		return nil, err
	}
	b, err := block.Decode(encoded)
	if err != nil {
		return nil, r.condemn(of, err)
	}
	return b, nil
}

func (r reader) value(prefix byte, number uint64, of *slot) ([]byte, error) {
	item, err := r.txn.Get(numberedKey(prefix, number))
	if err != nil {
		return nil, r.condemn(of, err)
	}
	return item.ValueCopy(nil)
}
