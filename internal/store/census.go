package store

import (
	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// Census describes the entries in r, with sketches for those of the predicate
// index. Only the blocks at the two ends are decoded.
func (s *Snapshot) Census(r keyspace.Range) (census.Census, error) {
	var sum survey
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		if slot.within(r) {
			sum.addSlot(slot)
			continue
		}
		b, err := s.read(slot, r)
		if err != nil {
			return census.Census{}, err
		}
		if b != nil {
			sum.addBlock(b)
		}
	}
	return census.Census{Live: sum.live, Named: sum.named, Subjects: sum.subjects.Sketch(), Objects: sum.objects.Sketch()}, nil
}

// sketch adds a block's live entries to the sketches of a slot that is not yet
// published. A sketch cannot forget, and need not: a change to an entry, or a
// drop, makes the slot anew.
func (s *slot) sketch(b *block.Block) {
	if b.Index() != keyspace.PredicateIndex {
		return
	}
	var sum survey
	sum.addSlot(s)
	sum.addBlock(b)
	s.subjects, s.objects = sum.subjects.Sketch(), sum.objects.Sketch()
}

// A survey is a census in the making.
type survey struct {
	live, named       int
	subjects, objects census.Builder
}

func (s *survey) addSlot(slot *slot) {
	s.live, s.named = s.live+slot.tally.Live, s.named+slot.tally.Named
	s.subjects.Merge(slot.subjects)
	s.objects.Merge(slot.objects)
}

func (s *survey) addBlock(b *block.Block) {
	for i := range b.Len() {
		entry := b.At(i)
		live, named := weigh(entry)
		s.live, s.named = s.live+live, s.named+named
		if live > 0 && b.Index() == keyspace.PredicateIndex {
			s.subjects.Add(entry.ID(keyspace.Subject))
			s.objects.Add(entry.ID(keyspace.Object))
		}
	}
}

// Count returns the number of live entries in r, and of those in a named graph.
func (s *Snapshot) Count(r keyspace.Range) (live, named int, _ error) {
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		if slot.within(r) {
			live, named = live+slot.tally.Live, named+slot.tally.Named
			continue
		}
		b, err := s.read(slot, r)
		switch {
		case err != nil:
			return 0, 0, err
		case b == nil:
		case !b.HasTombstones() && slot.tally.Named == 0:
			live += b.Len()
		default:
			for i := range b.Len() {
				isLive, isNamed := weigh(b.At(i))
				live, named = live+isLive, named+isNamed
			}
		}
	}
	return live, named, nil
}

// Bounds returns keys of entries that divide r into about equal parts: at most so many, each of at least some entries.
func (s *Snapshot) Bounds(r keyspace.Range, parts, least int) (bounds []keyspace.Key) {
	i, j := s.slots.overlapping(r)
	parts = min(parts, s.AtMost(r)/least, j-i)
	for part := 1; part < parts; part++ {
		bounds = append(bounds, s.slots[i+(j-i)*part/parts].keys.Start)
	}
	return bounds
}

// A Capacity is in entries, and rough.
type Capacity struct {
	Stored int
	// Cached fit the cache, and a range of up to MaxTable gets a [Guide].
	Cached, MaxTable int
}

// Capacity compares what the store has with its cache.
func (s *Store) Capacity() Capacity {
	const decodedEntry = 56 // bytes
	now := s.Snapshot()
	defer now.Release()
	return Capacity{len(now.slots) * block.MaxEntries, s.cache.budget / decodedEntry, s.cache.maxTable()}
}
