package xregex

import (
	"strings"
	"sync"
)

// The cache is emptied when it is full. Queries use a few patterns over and
// over, or so many from the data that no policy would keep them.
const (
	maxCacheBytes = 32 << 20

	// These estimate the memory of a compiled pattern.
	bytesPerEntry       = 4 << 10
	bytesPerInstruction = 100
	bytesPerSourceByte  = 4
)

type cacheKey struct{ pattern, flags string }

type outcome struct {
	re  *Regexp
	err error
}

var cache = struct {
	sync.RWMutex
	outcomes map[cacheKey]outcome
	bytes    int
}{outcomes: map[cacheKey]outcome{}}

// Compile prepares a pattern under the flags s, m, i, x and q. It remembers
// recent patterns, so it is cheap enough to call for every match.
func Compile(pattern, flags string) (*Regexp, error) {
	cache.RLock()
	known, ok := cache.outcomes[cacheKey{pattern, flags}]
	cache.RUnlock()
	if !ok {
		// The arguments may be parts of much larger strings.
		key := cacheKey{strings.Clone(pattern), strings.Clone(flags)}
		known.re, known.err = compile(key.pattern, key.flags)
		remember(key, known)
	}
	return known.re, known.err
}

func remember(key cacheKey, known outcome) {
	bytes := bytesPerEntry + len(key.pattern) + len(key.flags)
	if re := known.re; re != nil {
		bytes += re.size*bytesPerInstruction + len(re.source)*bytesPerSourceByte
	}
	cache.Lock()
	defer cache.Unlock()
	if cache.bytes += bytes; cache.bytes > maxCacheBytes {
		clear(cache.outcomes)
		cache.bytes = bytes
	}
	cache.outcomes[key] = known
}
