package store

import (
	"iter"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Snapshot is the store at one moment. It is safe for concurrent use.
type Snapshot struct {
	reader
	slots     directory
	users     atomic.Int32
	hasCached atomic.Bool
}

// Release ends the use of a snapshot.
func (s *Snapshot) Release() {
	if s.users.Add(-1) == 0 {
		s.store.db.unpin(s.version)
		if s.hasCached.Load() {
			s.uncacheReplaced()
		}
	}
}

// uncacheReplaced is for blocks that were read after a write had replaced them. They would slowly fill the cache.
func (s *Snapshot) uncacheReplaced() {
	s.store.publishing.Lock()
	current := s.store.current.slots
	s.store.publishing.Unlock()
	for _, slot := range s.slots {
		for len(current) > 0 && current[0] != slot && current[0].keys.Start < slot.keys.Start {
			current = current[1:]
		}
		if len(current) == 0 || current[0] != slot {
			s.store.cache.remove(slot.number)
		}
	}
}

// Scan yields the entries in r, tombstones included, in key order.
func (s *Snapshot) Scan(r keyspace.Range) iter.Seq2[*block.Block, error] { return s.scan(r, s.read) }

// Sweep is Scan for work in the background. It leaves the cache to queries.
func (s *Snapshot) Sweep(r keyspace.Range) iter.Seq2[*block.Block, error] {
	return s.scan(r, s.readPastCache)
}

func (s *Snapshot) readPastCache(slot *slot, r keyspace.Range) (*block.Block, error) {
	b, err := s.decode(slot)
	if err != nil {
		return nil, err
	}
	return b.Clip(r), nil
}

func (s *Snapshot) scan(r keyspace.Range, read func(*slot, keyspace.Range) (*block.Block, error)) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		i, j := s.slots.overlapping(r)
		for _, slot := range s.slots[i:j] {
			b, err := read(slot, r)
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
func (s *Snapshot) Export(r keyspace.Range, visit func(encoded []byte, next keyspace.Key) bool) error {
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

func (s *Snapshot) export(slot *slot, r keyspace.Range) ([]byte, error) {
	if slot.within(r) && slot.pending == 0 {
		return s.value(slot, slot.blockValue())
	}
	b, err := s.readPastCache(slot, r)
	if b == nil {
		return nil, err
	}
	return b.Encode(), nil
}

// Tally sums up the entries in r. Only the blocks at the two ends are decoded.
func (s *Snapshot) Tally(r keyspace.Range) (Tally, error) {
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
func (s *Snapshot) Divide(r keyspace.Range) []keyspace.Range {
	var parts []keyspace.Range
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[min(i+1, j):j] {
		parts = append(parts, keyspace.Range{Start: r.Start, End: slot.keys.Start})
		r.Start = slot.keys.Start
	}
	return append(parts, r)
}

func (s *slot) within(r keyspace.Range) bool { return r.Start <= s.keys.Start && s.keys.End <= r.End }
