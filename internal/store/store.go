// Package store keeps one peer's index entries in Badger, a block to a value.
//
// It knows nothing of shards or other peers: callers name ranges of keys.
// Blocks never change. A write replaces some of them under new numbers, so a
// snapshot is only a list of blocks and a Badger read transaction.
package store

import (
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	logging "github.com/ipfs/go-log/v2"

	"github.com/triplemesh/triplemesh/internal/block"
)

// The first byte of a Badger key says what it holds.
const (
	blockPrefix       = 'b' // + base number: a block
	fingerprintPrefix = 'f' // + base number: the fingerprints of its keys
	slotPrefix        = 'd' // + slot number: a slot of the directory
	deltaPrefix       = 'e' // + slot number: the entries that its base does not have yet
	recordPrefix      = 'r' // + shard name: a holder record
	notePrefix        = 'n' // + name: a note
)

// Options size a store.
type Options struct {
	// Memory is the budget in bytes for decoded blocks and Badger's memtables.
	Memory int
	// SmallTables keeps the memtables at their smallest whatever Memory is, for a
	// process with many stores: a cache takes memory only as it fills.
	SmallTables bool
	// NoSync acknowledges writes before they reach the disk. They then survive
	// the end of the process, but not of the machine.
	NoSync bool
}

const (
	// Below minMemtable, one replacement of blocks might not fit a transaction.
	minMemtable, maxMemtable = 4 << 20, 16 << 20
	// Larger blocks hold long literals, and go to Badger's value log.
	largestInlineBlock = 32 << 10
	// maxRunSize bounds the memory of blocks that are merged in one replacement.
	// Long literals make many blocks of few entries, and all must fit a transaction.
	maxRunSize = 1 << 20
)

// A Store is safe for concurrent use.
type Store struct {
	db     *badger.DB
	cache  *cache
	damage *damage

	writing    sync.Mutex // held through a whole change of blocks
	nextNumber uint64
	latest     atomic.Uint64

	publishing sync.Mutex
	current    *Snapshot
}

// Open opens or creates the store in a folder.
func Open(dir string, o Options) (*Store, error) {
	memtable := int64(min(max(o.Memory/8, minMemtable), maxMemtable))
	if o.SmallTables {
		memtable = minMemtable
	}
	db, err := badger.Open(badger.DefaultOptions(dir).
		WithLogger(badgerLog{logging.Logger("badger")}).
		WithSyncWrites(!o.NoSync).
		WithDetectConflicts(false).
		WithMetricsEnabled(false).
		// Blocks are compressed already, and are cached once decoded.
		WithCompression(options.None).
		WithBlockCacheSize(0).
		WithMemTableSize(memtable).
		WithNumMemtables(2).
		WithNumCompactors(2).
		WithValueThreshold(largestInlineBlock).
		WithValueLogFileSize(256 << 20))
	if err != nil {
		return nil, fmt.Errorf("opening the store: %w", err)
	}
	s := &Store{db: db, cache: newCache(o.Memory * 3 / 4), damage: &damage{slots: map[uint64]*slot{}}}
	slots, err := readDirectory(db)
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	for _, slot := range slots {
		s.nextNumber = max(s.nextNumber, slot.number+1)
		s.noteStamp(slot.tally.Latest)
	}
	s.publish(slots)
	return s, nil
}

// Close closes the store. All snapshots must have been released.
func (s *Store) Close() error {
	s.current.Release()
	return s.db.Close()
}

// Reclaim returns the disk space of large blocks that were replaced or dropped.
// Badger's compaction does so only for the others.
func (s *Store) Reclaim() error {
	const worthRewriting = 0.5 // the share of a file that is garbage
	if err := s.db.RunValueLogGC(worthRewriting); !errors.Is(err, badger.ErrNoRewrite) {
		return err
	}
	return nil
}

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
	next := &Snapshot{reader: reader{s.db.NewTransaction(false), s.cache, s.damage}, slots: slots}
	next.users.Store(1)
	s.publishing.Lock()
	previous := s.current
	s.current = next
	s.publishing.Unlock()
	if previous != nil {
		previous.Release()
	}
}

type badgerLog struct{ *logging.ZapEventLogger }

func (l badgerLog) Warningf(format string, args ...any) { l.Warnf(format, args...) }
