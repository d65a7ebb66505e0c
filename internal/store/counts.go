package store

import "sync/atomic"

// Counts are what a store has done since it was opened, and what its cache holds.
type Counts struct {
	Commits, CommittedBytes int64
	// CacheHits and CacheMisses are of blocks.
	CacheHits, CacheMisses int64
	CacheBytes, CacheLimit int64
}

type commits struct{ count, bytes atomic.Int64 }

// Counts does not wait for a write.
func (s *Store) Counts() Counts {
	c := s.cache
	c.mu.Lock()
	defer c.mu.Unlock()
	return Counts{
		Commits: s.commits.count.Load(), CommittedBytes: s.commits.bytes.Load(),
		CacheHits: c.hits, CacheMisses: c.misses, CacheBytes: int64(c.budget - c.room), CacheLimit: int64(c.budget),
	}
}
