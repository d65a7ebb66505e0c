package store

import (
	"errors"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Guide finds the live entries of some ranges by a term that they are not sorted
// by, such as those of one predicate by their subject. It is for one goroutine.
type Guide struct {
	*hashTable
	snapshot *Snapshot
	blocks   []*block.Block // by slot, once they are needed
	numbers  []int32
}

// A hashTable is what guides share. It is in the cache for as long as its slots are the same.
type hashTable struct {
	slots    []*slot
	building sync.Once
	err      error

	terms    idset.Set
	places   idset.Lists // by term: a slot's place and then an entry's, in placeBits
	hasNamed bool
	// isTooLarge is set, in place of those, if the blocks do not fit the cache beside the table.
	isTooLarge bool
}

const (
	placeBits = 10 // for block.MaxJoined entries
	// tableBytes is the most that an entry takes in a hash table, which may have a third of the cache.
	tableBytes, tableShare = 72, 3
)

func (c *cache) maxTable() int { return c.budget / tableShare / tableBytes }

// Guide returns one for ranges that are sorted and apart, or nil if they had better be scanned.
// Its table costs a few scans, so it is made only when the same blocks are asked for again.
func (s *Snapshot) Guide(ranges []keyspace.Range, at keyspace.Position) (*Guide, error) {
	name, entries := []byte{byte(at)}, 0
	var slots []*slot
	for _, r := range ranges {
		name = append(append(append(append(name, byte(len(r.Start))), r.Start...), byte(len(r.End))), r.End...)
		i, j := s.slots.overlapping(r)
		if i < j && len(slots) > 0 && slots[len(slots)-1] == s.slots[i] {
			i++
		}
		slots = append(slots, s.slots[i:j]...)
	}
	for _, slot := range slots {
		entries += slot.tally.Live
	}
	cache := s.store.cache
	if entries == 0 || entries > cache.maxTable() || len(slots) >= 1<<(31-placeBits) {
		return nil, nil
	}
	table, isNew := cache.table(string(name), slots)
	if isNew {
		return nil, nil
	}
	g := &Guide{hashTable: table, snapshot: s, blocks: make([]*block.Block, len(slots))}
	table.building.Do(func() {
		defer cache.finish(string(name), table)
		table.err = errors.New("a hash table is unfinished") // after a panic, it must not pass for whole
		table.err = g.build(ranges, at, entries)
	})
	if table.isTooLarge {
		return nil, nil
	}
	return g, table.err
}

func (g *Guide) build(ranges []keyspace.Range, at keyspace.Position, entries int) error {
	numbers, places := make([]int32, 0, entries), make([]int32, 0, entries)
	room := g.snapshot.store.cache.budget / tableShare * (tableShare - 1)
	for n, slot := range g.slots {
		b, err := g.block(n)
		if err != nil {
			return err
		}
		// Only decoding tells how long the texts are, and a guide keeps the blocks that it has read.
		if room -= b.Size(); room < 0 {
			g.terms, g.isTooLarge = idset.Set{}, true
			return nil
		}
		for len(ranges) > 0 && ranges[0].End <= slot.keys.Start {
			ranges = ranges[1:]
		}
		for _, r := range ranges {
			if r.Start >= slot.keys.End {
				break
			}
			for i, end := b.Search(r.Start), b.Search(r.End); i < end; i++ {
				if entry := b.At(i); !entry.Stamp().Deleted() {
					number, _ := g.terms.Add(entry.ID(at))
					numbers, places = append(numbers, int32(number)), append(places, int32(n<<placeBits|i))
					g.hasNamed = g.hasNamed || !entry.ID(keyspace.Graph).IsZero()
				}
			}
		}
	}
	g.places = idset.NewLists(numbers, g.terms.Len())
	items := g.places.All()
	for i, item := range items {
		items[i] = places[item]
	}
	return nil
}

// Len returns the number of entries.
func (g *Guide) Len() int { return len(g.places.All()) }

// HasNamed reports whether any entry is in a named graph.
func (g *Guide) HasNamed() bool { return g.hasNamed }

// Find sets, for each term, the places of the entries that have it, in key order. The caller must not change them.
func (g *Guide) Find(places [][]int32, terms []keyspace.ID) {
	g.numbers = g.terms.FindAll(g.numbers[:0], terms)
	for i, number := range g.numbers {
		if places[i] = nil; number >= 0 {
			places[i] = g.places.Of(int(number))
		}
	}
}

// Entry returns the one at a place.
func (g *Guide) Entry(place int32) (entry block.Entry, err error) {
	b := g.blocks[place>>placeBits]
	if b == nil {
		if b, err = g.block(int(place >> placeBits)); err != nil {
			return entry, err
		}
	}
	return b.At(int(place & (1<<placeBits - 1))), nil
}

func (g *Guide) block(n int) (_ *block.Block, err error) {
	if g.blocks[n] == nil {
		g.blocks[n], err = g.snapshot.read(g.slots[n], g.slots[n].keys)
	}
	return g.blocks[n], err
}
