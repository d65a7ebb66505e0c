package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/triples"
)

// ErrDamaged reports that the disk does not give back what was written.
var ErrDamaged = errors.New("the store is damaged")

// damage lists the slots that were found unreadable, by number.
type damage struct {
	mu    sync.Mutex
	slots map[uint64]*slot
}

func (d *damage) has(s *slot) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.slots[s.number] != nil
}

// condemn notes that a slot is damaged, and returns the error that says so.
func (r reader) condemn(s *slot, cause error) error {
	r.damage.mu.Lock()
	defer r.damage.mu.Unlock()
	r.damage.slots[s.number] = s
	r.cache.remove(s.number)
	return fmt.Errorf("%w in the block at %v: %w", ErrDamaged, s.keys.Start, cause)
}

// Damaged returns the ranges, in key order, of the blocks that a read, a write
// or Verify has found unreadable since Open, and that are still there.
func (s *Store) Damaged() []triples.Range {
	s.damage.mu.Lock()
	defer s.damage.mu.Unlock()
	now := s.Snapshot()
	defer now.Release()
	var ranges []triples.Range
	for number, slot := range s.damage.slots {
		if i, j := now.slots.overlapping(slot.keys); i < j && now.slots[i].number == number {
			ranges = append(ranges, slot.keys)
		} else {
			delete(s.damage.slots, number)
		}
	}
	slices.SortFunc(ranges, func(a, b triples.Range) int { return cmp.Compare(a.Start, b.Start) })
	return ranges
}

// Verify reads the blocks that overlap r from the disk, and holds them against
// their slots. It notes all that are damaged, and returns the error of the first.
func (s *Snapshot) Verify(r triples.Range) error {
	var first error
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		first = cmp.Or(first, s.verify(slot))
	}
	return first
}

func (r reader) verify(slot *slot) error {
	b, err := r.decode(slot)
	if err != nil {
		return err
	}
	if tallyOf(b) != slot.tally || b.Range() != slot.keys {
		return r.condemn(slot, errors.New("its entries are not those that were written"))
	}
	return nil
}

// Discard removes the blocks that overlap r and are known to be damaged: whole,
// also where they reach beyond r, and without reading them.
func (s *Store) Discard(r triples.Range) error {
	return s.rewrite([]triples.Range{r}, func(c *change, place int, _ triples.Range) error {
		if !c.damage.has(c.slots[place]) {
			return nil
		}
		return c.replace(place, place+1, nil)
	})
}
