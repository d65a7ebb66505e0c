package store

import (
	"container/list"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
)

// A cache keeps the most recently used decoded blocks and hash tables within a budget of bytes.
type cache struct {
	budget int

	mu       sync.Mutex
	room     int
	byNumber map[uint64]*list.Element // blocks
	byName   map[string]*list.Element // tables
	byUse    list.List                // of *cached, the latest first
}

type cached struct {
	number uint64
	block  *block.Block
	name   string
	table  *hashTable
	size   int
}

func newCache(budget int) *cache {
	return &cache{budget: budget, room: budget, byNumber: map[uint64]*list.Element{}, byName: map[string]*list.Element{}}
}

func (c *cache) get(number uint64) *block.Block {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.byNumber[number]
	if element == nil {
		return nil
	}
	c.byUse.MoveToFront(element)
	return element.Value.(*cached).block
}

func (c *cache) put(number uint64, b *block.Block) {
	entry := &cached{number: number, block: b, size: b.Size()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byNumber[number] != nil {
		return
	}
	c.byNumber[number] = c.byUse.PushFront(entry)
	c.use(entry.size)
}

func (c *cache) use(bytes int) {
	for c.room -= bytes; c.room < 0; {
		c.evict(c.byUse.Back())
	}
}

// table returns the one that has a name and these slots, which may be a new one.
func (c *cache) table(name string, slots []*slot) (_ *hashTable, isNew bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if element := c.byName[name]; element != nil {
		if table := element.Value.(*cached).table; slices.Equal(table.slots, slots) {
			c.byUse.MoveToFront(element)
			return table, false
		}
		c.evict(element)
	}
	const emptyTable = 512
	entry := &cached{name: name, table: &hashTable{slots: slots}, size: emptyTable + len(name) + 8*cap(slots)}
	c.byName[name] = c.byUse.PushFront(entry)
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
	if element := c.byNumber[number]; element != nil {
		c.evict(element)
	}
}

func (c *cache) evict(element *list.Element) {
	entry := c.byUse.Remove(element).(*cached)
	if entry.table != nil {
		delete(c.byName, entry.name)
	} else {
		delete(c.byNumber, entry.number)
	}
	c.room += entry.size
}
