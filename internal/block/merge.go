package block

import "iter"

// Union merges two sorted lists of entries; of two with one key, the greater
// stamp stays. It also reports whether the result differs from old.
func Union(old, added []Entry) (merged []Entry, changed bool) {
	merged = make([]Entry, 0, len(old)+len(added))
	for len(old) > 0 && len(added) > 0 {
		switch order := old[0].Compare(added[0]); {
		case order < 0:
			merged, old = append(merged, old[0]), old[1:]
		case order > 0:
			merged, added, changed = append(merged, added[0]), added[1:], true
		case added[0].Stamp() > old[0].Stamp():
			old = old[1:]
		default:
			added = added[1:]
		}
	}
	return append(append(merged, old...), added...), changed || len(added) > 0
}

// A Run yields the blocks of a sorted run one by one, and then nil.
type Run func() (*Block, error)

// Merge yields the entries of runs of one index in key order, each key once
// with its greatest stamp.
func Merge(runs []Run) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		var heads cursors
		for _, run := range runs {
			c := &cursor{run: run}
			if err := c.advance(); err != nil {
				yield(Entry{}, err)
				return
			}
			if c.block != nil {
				heads = append(heads, c)
			}
		}
		for i := len(heads)/2 - 1; i >= 0; i-- {
			heads.sink(i)
		}
		var last keyWords
		for isFirst := true; len(heads) > 0; isFirst = false {
			top := heads[0]
			if isFirst || last != top.key {
				if last = top.key; !yield(top.Entry, nil) {
					return
				}
			}
			if err := top.advance(); err != nil {
				yield(Entry{}, err)
				return
			}
			if top.block == nil {
				heads[0], heads = heads[len(heads)-1], heads[:len(heads)-1]
			}
			heads.sink(0)
		}
	}
}

// keyWords is a key as numbers: an ID, the order or 0, and three IDs.
type keyWords [9]uint64

// A cursor is at an entry of a run, or has no block once that has ended.
type cursor struct {
	Entry
	key keyWords
	run Run
}

func (c *cursor) advance() (err error) {
	if c.at++; c.block == nil || c.at == c.block.Len() {
		c.at = 0
		if c.block, err = c.run(); c.block == nil || err != nil {
			return err
		}
	}
	layout := c.block.index.Layout()
	c.key[0], c.key[1] = c.ID(layout[0]).Halves()
	c.key[2] = c.Order()
	c.key[3], c.key[4] = c.ID(layout[1]).Halves()
	c.key[5], c.key[6] = c.ID(layout[2]).Halves()
	c.key[7], c.key[8] = c.ID(layout[3]).Halves()
	return nil
}

// precedes puts the least key first, and of equal keys the greatest stamp.
func (c *cursor) precedes(other *cursor) bool {
	for i := range c.key {
		if c.key[i] != other.key[i] {
			return c.key[i] < other.key[i]
		}
	}
	return c.Stamp() > other.Stamp()
}

// cursors is a binary heap.
type cursors []*cursor

func (h cursors) sink(i int) {
	for child := 2*i + 1; child < len(h); i, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].precedes(h[child]) {
			child++
		}
		if !h[child].precedes(h[i]) {
			return
		}
		h[i], h[child] = h[child], h[i]
	}
}
