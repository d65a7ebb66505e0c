package web

import (
	"math"
	"sync"

	"github.com/hashicorp/golang-lru/simplelru"
)

// entryBytes is about what an entry takes besides its text.
const entryBytes = 1 << 10

// recent keeps the most recently used values that fit in a number of bytes.
type recent[K comparable, V any] struct {
	limit int

	mutex   sync.Mutex
	entries *simplelru.LRU
	bytes   int
}

type sized[V any] struct {
	value V
	bytes int
}

func newRecent[K comparable, V any](limit int) *recent[K, V] {
	r := &recent[K, V]{limit: limit}
	r.entries, _ = simplelru.NewLRU(math.MaxInt, func(_, entry any) { r.bytes -= entry.(sized[V]).bytes }) // it fails only for a size below 1
	return r
}

// get returns the zero value for a key that is not kept.
func (r *recent[K, V]) get(key K) V {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	found, _ := r.entries.Get(key)
	entry, _ := found.(sized[V])
	return entry.value
}

// obtain returns the value of a key, which it creates if none is kept.
func (r *recent[K, V]) obtain(key K, bytes int, create func() V) V {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if found, ok := r.entries.Get(key); ok {
		return found.(sized[V]).value
	}
	value := create()
	r.add(key, value, bytes)
	return value
}

func (r *recent[K, V]) put(key K, value V, bytes int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.entries.Remove(key)
	r.add(key, value, bytes)
}

func (r *recent[K, V]) remove(key K) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.entries.Remove(key)
}

func (r *recent[K, V]) add(key K, value V, bytes int) {
	if bytes += entryBytes; bytes > r.limit {
		return
	}
	r.entries.Add(key, sized[V]{value, bytes})
	for r.bytes += bytes; r.bytes > r.limit; {
		r.entries.RemoveOldest()
	}
}
