package store

import (
	"container/list"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
)

// A cache keeps the most recently used decoded blocks within a budget of bytes.
type cache struct {
	mu       sync.Mutex
	room     int
	byNumber map[uint64]*list.Element
	byUse    list.List // of cached, the latest first
}

type cached struct {
	number uint64
	block  *block.Block
	size   int
}

func newCache(budget int) *cache {
	return &cache{room: budget, byNumber: map[uint64]*list.Element{}}
}

func (c *cache) get(number uint64) *block.Block {
	c.mu.Lock()
	defer c.mu.Unlock()
	element := c.byNumber[number]
	if element == nil {
		return nil
	}
	c.byUse.MoveToFront(element)
	return element.Value.(cached).block
}

func (c *cache) put(number uint64, b *block.Block) {
	entry := cached{number, b, b.Size()}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.byNumber[number] != nil {
		return
	}
	c.byNumber[number] = c.byUse.PushFront(entry)
	for c.room -= entry.size; c.room < 0; {
		c.evict(c.byUse.Back())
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
	entry := c.byUse.Remove(element).(cached)
	delete(c.byNumber, entry.number)
	c.room += entry.size
}
