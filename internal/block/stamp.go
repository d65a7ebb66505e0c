package block

import "time"

// A Stamp is a reading of a hybrid logical clock: milliseconds, a counter, and
// a last bit that marks a tombstone. Of two entries with one key the greater
// stamp wins, so replicas agree whatever order writes reach them in.
type Stamp uint64

const (
	// Tombstone is added to the stamp of a delete.
	Tombstone Stamp = 1
	// Tick is the distance between successive stamps.
	Tick Stamp = 2

	counterBits = 16
)

// StampAt returns the first stamp of a moment.
func StampAt(moment time.Time) Stamp { return Stamp(max(moment.UnixMilli(), 0)) << counterBits }

// Deleted reports whether s marks a tombstone.
func (s Stamp) Deleted() bool { return s&Tombstone != 0 }

// Next returns the first stamp that wins over s.
func (s Stamp) Next() Stamp { return s&^Tombstone + Tick }
