package store

import (
	"sort"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Cursor finds the entries that begin with some terms, for many such keys in
// ascending order. It decodes only blocks that may have one.
type Cursor struct {
	// The entries of Block from From up to To are those that Seek has found, tombstones included.
	Block    *block.Block
	From, To int

	snapshot *Snapshot
	keys     keyspace.Range
	layout   [4]keyspace.Position
	terms    int
	ahead    directory // beyond Block
}

// Cursor returns one for keys of so many terms, in a range of an index whose keys have no order.
func (s *Snapshot) Cursor(r keyspace.Range, terms int) Cursor {
	first := sort.Search(len(s.slots), func(n int) bool { return s.slots[n].keys.End > r.Start })
	return Cursor{snapshot: s, keys: r, layout: r.Start.Index().Layout(), terms: terms, ahead: s.slots[first:]}
}

// Seek finds the entries that begin as a quad does. While it reports more, the same quad may have further ones.
func (c *Cursor) Seek(quad *[4]keyspace.ID) (more bool, _ error) {
	if c.From = c.To; c.Block == nil || c.To == c.Block.Len() || c.compare(c.Block.Len()-1, quad) < 0 {
		if err := c.advance(quad); err != nil || c.Block == nil {
			return false, err
		}
	}
	// All before low come first. Near keys take a few steps, and far ones twice those of a binary search.
	low, high := c.From, c.Block.Len()
	for step := 1; c.From > 0 && low+step <= high; step *= 2 {
		if c.compare(low+step-1, quad) >= 0 {
			high = low + step - 1
			break
		}
		low += step
	}
	for low < high {
		if middle := (low + high) / 2; c.compare(middle, quad) < 0 {
			low = middle + 1
		} else {
			high = middle
		}
	}
	for c.From, c.To = low, low; c.To < c.Block.Len() && c.compare(c.To, quad) == 0; {
		c.To++
	}
	return c.To == c.Block.Len(), nil
}

func (c *Cursor) compare(place int, quad *[4]keyspace.ID) int {
	entry := c.Block.At(place)
	for _, at := range c.layout[:c.terms] {
		if id := entry.ID(at); id != quad[at] {
			return id.Compare(quad[at])
		}
	}
	return 0
}

// advance reads the next block that may have a quad's entries, if there is one.
func (c *Cursor) advance(quad *[4]keyspace.ID) (err error) {
	c.Block, c.From, c.To = nil, 0, 0
	var buffer [keyspace.MaxKeySize]byte
	key := c.keys.Start.Index().AppendKey(buffer[:0], quad, 0, c.terms)
	for c.Block == nil && err == nil {
		step := 1
		for ; step <= len(c.ahead) && string(c.ahead[step-1].keys.End) <= string(key); step *= 2 {
			c.ahead = c.ahead[step:]
		}
		c.ahead = c.ahead[sort.Search(min(step-1, len(c.ahead)), func(n int) bool { return string(c.ahead[n].keys.End) > string(key) }):]
		if len(c.ahead) == 0 {
			break
		}
		next := c.ahead[0]
		if start := next.keys.Start; start >= c.keys.End || string(start[:min(len(start), len(key))]) > string(key) {
			break
		}
		c.Block, err = c.snapshot.read(next, c.keys)
		c.ahead = c.ahead[1:]
	}
	return err
}
