package store

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/triples"
)

// Drop removes all entries in the given ranges, leaving no tombstones. It does
// not read the blocks that lie wholly within one of them.
func (s *Store) Drop(ranges []triples.Range) error {
	return s.rewrite(ranges, func(c *change, place int, r triples.Range) error {
		if c.slots[place].within(r) {
			return c.replace(place, place+1, nil)
		}
		return c.erase(place, r, func(block.Entry) bool { return true })
	})
}

// Remove erases the doomed entries of r, leaving no tombstones. Doomed must not write to the store.
func (s *Store) Remove(r triples.Range, doomed func(block.Entry) bool) error {
	return s.rewrite([]triples.Range{r}, func(c *change, place int, r triples.Range) error {
		return c.erase(place, r, doomed)
	})
}

// Purge erases the tombstones of r whose stamp is lower than before.
func (s *Store) Purge(r triples.Range, before block.Stamp) error {
	return s.rewrite([]triples.Range{r}, func(c *change, place int, r triples.Range) error {
		if !c.slots[place].hasTombstones() {
			return nil
		}
		return c.erase(place, r, func(e block.Entry) bool { return e.Stamp().Deleted() && e.Stamp() < before })
	})
}

// OldestTombstone returns the lowest stamp of a tombstone in r.
func (s *Snapshot) OldestTombstone(r triples.Range) (stamp block.Stamp, found bool, err error) {
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		if !slot.hasTombstones() {
			continue
		}
		b, err := s.read(slot, r)
		if err != nil {
			return 0, false, err
		}
		for n := 0; b != nil && n < b.Len(); n++ {
			if at := b.At(n).Stamp(); at.Deleted() && (!found || at < stamp) {
				stamp, found = at, true
			}
		}
	}
	return stamp, found, nil
}

func (s *slot) hasTombstones() bool { return s.tally.Live < s.tally.Entries }

// rewrite visits the slots that overlap each range, from the last to the first,
// so that replacing one moves none that is still to come.
func (s *Store) rewrite(ranges []triples.Range, visit func(c *change, place int, r triples.Range) error) error {
	return s.change(func(c *change) error {
		for _, r := range ranges {
			i, j := c.slots.overlapping(r)
			for place := j - 1; place >= i; place-- {
				if err := visit(c, place, r); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// erase takes the doomed entries that lie in r out of one block.
func (c *change) erase(place int, r triples.Range, doomed func(block.Entry) bool) error {
	entries, err := c.entries(c.slots[place])
	if err != nil {
		return err
	}
	all := len(entries)
	entries = slices.DeleteFunc(entries, func(e block.Entry) bool { return r.Contains(e.Key()) && doomed(e) })
	if len(entries) == all {
		return nil
	}
	return c.replace(place, place+1, block.Pack(entries))
}
