package remote

import (
	"crypto/sha256"
	"time"

	"github.com/hashicorp/golang-lru/simplelru"
)

// A digest stands for a URL with its credentials, or for a probe of it. Either may be long.
type digest [sha256.Size]byte

func digestOf(text string) digest { return sha256.Sum256([]byte(text)) }

// A cache keeps the most recently used values until they expire. It is for one goroutine at a time.
type cache[V any] struct{ entries *simplelru.LRU }

type cached[V any] struct {
	value   V
	expires time.Time
}

func newCache[V any](size int) cache[V] {
	entries, _ := simplelru.NewLRU(size, nil) // it fails only for a size below 1
	return cache[V]{entries}
}

func (c cache[V]) get(key digest, now time.Time) (value V, ok bool) {
	found, _ := c.entries.Get(key)
	if entry, ok := found.(cached[V]); ok && now.Before(entry.expires) {
		return entry.value, true
	}
	return value, false
}

func (c cache[V]) put(key digest, value V, expires time.Time) {
	c.entries.Add(key, cached[V]{value, expires})
}
