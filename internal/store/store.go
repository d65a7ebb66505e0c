// Package store keeps one peer's index entries in Badger, a block to a value.
//
// It knows nothing of shards or other peers: callers name ranges of keys.
// Blocks never change. A write replaces some of them under new numbers, so a
// snapshot is only a list of blocks and a version of the database.
package store

import (
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/logs"
)

var log = logs.Store

// The first byte of a Badger key says what it holds.
const (
	blockPrefix  = 'b' // + base number: a block; + 'f' after that: the fingerprints of its keys
	slotPrefix   = 'd' // + slot number: a slot of the directory
	deltaPrefix  = 'e' // + slot number: the entries that its base does not have yet
	recordPrefix = 'r' // + shard name: a holder record
	notePrefix   = 'n' // + name: a note
	rootPrefix   = 'h' // alone: the root of the ledger
)

// A Store is safe for concurrent use.
type Store struct {
	db      *database
	cache   *cache
	damage  *damage
	commits commits

	queueing sync.Mutex
	queue    []*application

	writing    sync.Mutex // held through a whole change of blocks
	nextNumber uint64
	batchLimit int64
	latest     atomic.Uint64

	publishing sync.Mutex
	current    *Snapshot
}

// Open opens or creates the store in a folder, and reads all its files to check
// them. If damage has cost only blocks, Damaged lists them. If it has cost more,
// Open returns an ErrDamaged that says what to do.
func Open(dir string, o Options) (*Store, error) {
	db, listed, cut, err := openDatabase(dir, o)
	if err != nil {
		return nil, fmt.Errorf("opening the store: %w", disk.Explain(dir, err))
	}
	slots, err := decodeDirectory(listed)
	if err != nil {
		return nil, errors.Join(fmt.Errorf("opening the store: %w", db.beyondRepair(err)), db.close(math.MaxInt64))
	}
	s := &Store{
		db: db, cache: newCache(o.Memory - 3*o.Memory/memtableShare), damage: &damage{slots: map[uint64]*slot{}},
		nextNumber: db.ledger.root.nextNumber, batchLimit: batchLimit(db.space.fullMemtable),
	}
	for _, slot := range slots {
		s.noteStamp(slot.tally.Latest)
	}
	s.publish(slots)
	if cut {
		s.current.findLosses()
	}
	return s, nil
}

// Close closes the store, and gives back the disk space of what was replaced or
// dropped. All snapshots must have been released.
func (s *Store) Close() error {
	s.publishing.Lock()
	live := s.current.slots.liveBytes()
	s.publishing.Unlock()
	return s.db.close(live)
}

// Reclaim returns the disk space of large blocks that were replaced or dropped.
// Badger's compaction does so only for the others.
func (s *Store) Reclaim() error { return s.db.reclaim() }

// Latest returns a stamp that no stored one exceeds.
func (s *Store) Latest() block.Stamp { return block.Stamp(s.latest.Load()) }

// noteStamp is called by one goroutine at a time.
func (s *Store) noteStamp(stamp block.Stamp) { s.latest.Store(uint64(max(s.Latest(), stamp))) }

// Snapshot returns the entries as they are now. The caller must release it.
func (s *Store) Snapshot() *Snapshot {
	s.publishing.Lock()
	defer s.publishing.Unlock()
	s.current.users.Add(1)
	return s.current
}

func (s *Store) publish(slots directory) {
	next := &Snapshot{reader: reader{store: s, version: s.db.pin()}, slots: slots}
	next.users.Store(1)
	s.publishing.Lock()
	previous := s.current
	s.current = next
	s.publishing.Unlock()
	if previous != nil {
		previous.Release()
	}
}
