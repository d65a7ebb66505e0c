package operators

import (
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// About what things take in memory besides their text, in bytes, with the
// slack of the slices and maps that hold them.
const (
	termSize     = 16
	cellSize     = keyspace.IDSize + termSize
	sortKeySize  = 8 + termSize
	resultSize   = 112
	entrySize    = 64 // in a map
	numberSize   = 12 // in a slice that grows
	bucketSize   = 32 // of a row in a hash join
	relationSize = 512
	totalSize    = 32
	taskSize     = 32 << 10 // with its goroutines and its stream
)

// uncounted bytes of a batch, or of one row's new values, are not worth a claim.
const uncounted = 32 << 10

func (b *batch) size() int { return b.rows*len(b.columns)*cellSize + b.text }

// claimFor counts the rows that wait at a station.
func (t *task) claimFor(s *station) error {
	growth := s.rows.size() - s.claimed
	if growth < uncounted {
		return nil
	}
	s.claimed += growth
	return t.memory.Need(growth)
}

// afford fails unless there is room, for a moment, for some bytes.
func (t *task) afford(bytes int) error {
	if bytes < uncounted {
		return nil
	}
	defer t.memory.Free(bytes)
	return t.memory.Need(bytes)
}
