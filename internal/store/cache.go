package store

import (
	"container/list"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
)

// A cache keeps the most recently used decoded blocks and hash tables within a budget of bytes.
//
// A scan of more than fits would push out each block just before it is needed
// again. So a block that comes back stays out if all others were used since it last was.
type cache struct {
	budget int

	mu       sync.Mutex
	room     int
	byNumber map[uint64]*list.Element // blocks
	byName   map[string]*list.Element // tables
	byUse    list.List                // of *cached, the latest first
	clock    uint64                   // counts the uses
	absent   map[uint64]uint64        // the last use of blocks that have been pushed out

	hits, misses int64
}

type cached struct {
	number uint64
	block  *block.Block
	name   string
	table  *hashTable
	size   int
	used   uint64
}

func newCache(budget int) *cache {
	return &cache{budget: budget, room: budget, byNumber: map[uint64]*list.Element{}, byName: map[string]*list.Element{}, absent: map[uint64]uint64{}}
}

func (c *cache) get(number uint64) *block.Block {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.byNumber[number]
	if element == nil {
		c.misses++
		return nil
	}
	c.hits++
	return c.touch(element).block
}

func (c *cache) touch(element *list.Element) *cached {
	c.byUse.MoveToFront(element)
	entry := element.Value.(*cached)
	c.clock++
	entry.used = c.clock
	return entry
}

func (c *cache) put(number uint64, b *block.Block) {
	entry := &cached{number: number, block: b, size: b.Size()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byNumber[number] != nil {
		return
	}
	if used, isBack := c.absent[number]; isBack && entry.size > c.room && c.byUse.Len() > 0 && c.byUse.Back().Value.(*cached).used > used {
		c.clock++
		c.absent[number] = c.clock
		return
	}
	delete(c.absent, number)
	c.byNumber[number] = c.byUse.PushFront(entry)
	c.touch(c.byNumber[number])
	c.use(entry.size)
}

func (c *cache) use(bytes int) {
	for c.room -= bytes; c.room < 0; {
		if entry := c.evict(c.byUse.Back()); entry.block != nil {
			c.absent[entry.number] = entry.used
		}
	}
}

// table returns the one that has a name and these slots, which may be a new one.
func (c *cache) table(name string, slots []*slot) (_ *hashTable, isNew bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element := c.byName[name]; element != nil {
		if table := element.Value.(*cached).table; slices.Equal(table.slots, slots) {
			c.touch(element)
			return table, false
		}
		c.evict(element)
	}
	const emptyTable = 512
	entry := &cached{name: name, table: &hashTable{slots: slots}, size: emptyTable + len(name) + 8*cap(slots)}
	c.byName[name] = c.byUse.PushFront(entry)
	c.touch(c.byName[name])
	c.use(entry.size)
	return entry.table, true
}

// finish counts a table that has been built, or drops one that could not be.
func (c *cache) finish(name string, table *hashTable) {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch element := c.byName[name]; {
	case element == nil || element.Value.(*cached).table != table:
	case table.err != nil:
		c.evict(element)
	default:
		size := table.terms.Size() + table.places.Size()
		element.Value.(*cached).size += size
		c.use(size)
	}
}

func (c *cache) remove(number uint64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.absent, number)
	if element := c.byNumber[number]; element != nil {
		c.evict(element)
	}
}

func (c *cache) evict(element *list.Element) *cached {
	entry := c.byUse.Remove(element).(*cached)
	if entry.table != nil {
		delete(c.byName, entry.name)
	} else {
		delete(c.byNumber, entry.number)
	}
	c.room += entry.size
	return entry
}
