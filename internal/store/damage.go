package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// ErrDamaged reports that the disk does not give back what was written.
var ErrDamaged = errors.New("the store is damaged")

// damage lists the slots that were found unreadable. It goes by their base,
// since a delta may give a slot a new number while an older snapshot reads it.
type damage struct {
	mu    sync.Mutex
	slots map[uint64]*slot
}

// of returns an error if a slot is known to be damaged.
func (d *damage) of(s *slot) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.slots[s.base] == nil {
		return nil
	}
	return damagedBlock(s, errors.New("it has to be fetched again"))
}

// condemn notes that a slot is damaged, and returns the error that says so.
func (r reader) condemn(s *slot, cause error) error {
	damage := r.store.damage
	damage.mu.Lock()
	defer damage.mu.Unlock()
	damage.slots[s.base] = s
	r.store.cache.remove(s.number)
	return damagedBlock(s, cause)
}

func damagedBlock(s *slot, cause error) error {
	return fmt.Errorf("%w in the block at %v: %w", ErrDamaged, s.keys.Start, cause)
}

// Damaged returns the ranges, in key order, of the blocks that Open, a read, a
// write or Verify has found unreadable, and that are still there.
func (s *Store) Damaged() []keyspace.Range {
	s.damage.mu.Lock()
	defer s.damage.mu.Unlock()
	now := s.Snapshot()
	defer now.Release()
	var ranges []keyspace.Range
	for base, slot := range s.damage.slots {
		if i, j := now.slots.overlapping(slot.keys); i < j && now.slots[i].base == base {
			ranges = append(ranges, now.slots[i].keys)
		} else {
			delete(s.damage.slots, base)
		}
	}
	slices.SortFunc(ranges, func(a, b keyspace.Range) int { return cmp.Compare(a.Start, b.Start) })
	return ranges
}

// Verify reads the blocks that overlap r from the disk, and holds them against
// their slots. It notes all that are damaged, and returns the error of the first.
func (s *Snapshot) Verify(r keyspace.Range) error {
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
	if _, err := r.value(slot, slot.fingerprintValue()); err != nil {
		return err
	}
	if tallyOf(b) != slot.tally || b.Range() != slot.keys {
		return r.condemn(slot, errors.New("its entries are not those that were written"))
	}
	return nil
}

// findLosses notes the slots that lack a value. It is Verify without the decoding.
func (s *Snapshot) findLosses() {
	for _, slot := range s.slots {
		values := []stored{slot.blockValue(), slot.fingerprintValue()}
		if slot.pending > 0 {
			values = append(values, slot.deltaValue())
		}
		for _, value := range values {
			_, _ = s.value(slot, value) // which notes it
		}
	}
}

// Discard removes the blocks that overlap r and are known to be damaged: whole,
// also where they reach beyond r, and without reading them.
func (s *Store) Discard(r keyspace.Range) error {
	return s.rewrite([]keyspace.Range{r}, func(c *change, place int, _ keyspace.Range) error {
		if c.store.damage.of(c.slots[place]) != nil {
			return c.replace(place, place+1, nil)
		}
		return nil
	})
}
