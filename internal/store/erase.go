package store

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// Drop removes all entries in the given ranges, leaving no tombstones. It does
// not read the blocks that lie wholly within them.
func (s *Store) Drop(ranges []keyspace.Range) error {
	return s.rewrite(united(ranges), func(c *change, place int, r keyspace.Range) error {
		if c.slots[place].within(r) {
			return c.replace(place, place+1, nil)
		}
		return c.erase(place, r, func(block.Entry) bool { return true })
	})
}

// united joins the ranges that touch or overlap.
func united(ranges []keyspace.Range) []keyspace.Range {
	var joined []keyspace.Range
	for _, r := range slices.SortedFunc(slices.Values(ranges), func(a, b keyspace.Range) int { return cmp.Compare(a.Start, b.Start) }) {
		if last := len(joined) - 1; last >= 0 && r.Start <= joined[last].End {
			joined[last].End = max(joined[last].End, r.End)
		} else {
			joined = append(joined, r)
		}
	}
	return joined
}

// Remove erases the doomed entries of r, leaving no tombstones. Doomed must not write to the store.
func (s *Store) Remove(r keyspace.Range, doomed func(block.Entry) bool) error {
	return s.rewrite([]keyspace.Range{r}, func(c *change, place int, r keyspace.Range) error {
		return c.erase(place, r, doomed)
	})
}

// Purge erases the tombstones of r whose stamp is lower than before. Where neighbouring
// blocks have such, what is left of them is packed into full ones. Of the other blocks
// it decodes only one before each of those stretches, and only if they have lost much.
func (s *Store) Purge(r keyspace.Range, before block.Stamp) error {
	isDue := func(s *slot) bool {
		return s.oldestTombstone != 0 && s.oldestTombstone < before && s.keys.Start < r.End
	}
	return s.change(func(c *change) (err error) {
		place, _ := c.slots.overlapping(r)
		for err == nil && place < len(c.slots) && c.slots[place].keys.Start < r.End {
			if !isDue(c.slots[place]) {
				place++
				continue
			}
			place, err = c.purge(place, isDue, func(e block.Entry) bool { return e.Stamp().Deleted() && e.Stamp() < before && r.Contains(e.Key()) })
		}
		return err
	})
}

// purge replaces the first slots that are due from a place on, and returns the place after them.
func (c *change) purge(start int, isDue func(*slot) bool, doomed func(block.Entry) bool) (int, error) {
	const mostSlots = 32 // which leaves a transaction room to remove them
	var kept []block.Entry
	first, end, size, isChanged := c.slots[start], start, 0, false
	for ; end < len(c.slots) && end-start < mostSlots && size < maxRunSize/4 && isDue(c.slots[end]) && c.slots[end].index() == first.index(); end++ {
		entries, err := c.entries(c.slots[end])
		if err != nil {
			return 0, err
		}
		all := len(entries)
		entries = slices.DeleteFunc(entries, doomed)
		kept, size, isChanged = append(kept, entries...), size+c.slots[end].size(), isChanged || len(entries) < all
	}
	if !isChanged {
		return end, nil
	}
	// The stretch before this one, also in another shard, has left a block that is not full.
	if isThinned := len(kept) < (end-start)*block.MaxEntries*3/4; isThinned && len(kept) > 0 && start > 0 {
		if left := c.slots[start-1]; left.index() == first.index() && left.tally.Entries < block.MaxEntries && left.size() < maxRunSize/4 {
			if entries, err := c.entries(left); err == nil { // else it stays as it is, and is noted as damaged
				kept, start = append(entries, kept...), start-1
			}
		}
	}
	var packer block.Packer
	var blocks []*block.Block
	for _, entry := range kept {
		if full := packer.Add(entry); full != nil {
			blocks = append(blocks, full)
		}
	}
	if rest := packer.Flush(); rest != nil {
		blocks = append(blocks, rest)
	}
	return start + len(blocks), c.replace(start, end, blocks)
}

// OldestTombstone returns the lowest stamp of a tombstone in r. Only the blocks
// at the two ends are decoded, and only if they have tombstones.
func (s *Snapshot) OldestTombstone(r keyspace.Range) (stamp block.Stamp, found bool, err error) {
	i, j := s.slots.overlapping(r)
	for _, slot := range s.slots[i:j] {
		if slot.within(r) || slot.oldestTombstone == 0 {
			stamp = olderTombstone(stamp, slot.oldestTombstone)
			continue
		}
		b, err := s.read(slot, r)
		if err != nil {
			return 0, false, err
		}
		for n := 0; b != nil && n < b.Len(); n++ {
			stamp = olderTombstone(stamp, b.At(n).Stamp())
		}
	}
	return stamp, stamp != 0, nil
}

// olderTombstone takes a stamp into the oldest tombstone so far, or 0.
func olderTombstone(oldest, stamp block.Stamp) block.Stamp {
	if stamp.Deleted() && (oldest == 0 || stamp < oldest) {
		return stamp
	}
	return oldest
}

// rewrite visits the slots that overlap each range, from the last to the first,
// so that replacing one moves none that is still to come.
func (s *Store) rewrite(ranges []keyspace.Range, visit func(c *change, place int, r keyspace.Range) error) error {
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
func (c *change) erase(place int, r keyspace.Range, doomed func(block.Entry) bool) error {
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
