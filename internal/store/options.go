package store

import (
	"math"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"
	logging "github.com/ipfs/go-log/v2"

	"github.com/triplemesh/triplemesh/internal/logs"
)

// Options size a store.
type Options struct {
	// Memory is the budget in bytes for decoded blocks and Badger's memtables.
	Memory int
	// SmallTables keeps the memtables at their smallest whatever Memory is, for a
	// process with many stores: a cache takes memory only as it fills. It also makes
	// opening cheap, and starts compaction, which wakes 40 times a second, only
	// when there is work for it.
	SmallTables bool
	// NoSync acknowledges writes before they reach the disk. They then survive
	// the end of the process, but not of the machine. It also sets no disk space aside.
	NoSync bool
}

const (
	// Below minMemtable, one replacement of blocks might not fit a transaction.
	minMemtable, maxMemtable = 4 << 20, 16 << 20
	// A memtable gets this share of the memory, and three may be in use.
	memtableShare = 64
	// With SmallTables, and after a rest, Badger begins with this memtable, and is restarted
	// when it is outgrown. Opening and closing a small store is mostly clearing memory.
	firstMemtable = 512 << 10
	// Badger cannot reclaim the value log that it is writing, so a small volume gets small ones.
	minValueLog, maxValueLog = 1 << 20, 256 << 20
	// Larger blocks hold long literals, and go to Badger's value log.
	largestInlineBlock = 32 << 10
	// fullTopLevel is the number of tables in level 0 at which compaction has work.
	fullTopLevel = 5
	// Up to singleLevel bytes, tables go from level 0 straight to the last. A level between would write each block once more.
	singleLevel = 1 << 30
)

func (d *database) badgerOptions() badger.Options {
	o := badger.DefaultOptions(d.dir).
		WithLogger(badgerLog{logs.Badger}).
		WithBypassLockGuard(true).
		WithSyncWrites(!d.options.NoSync).
		WithDetectConflicts(false).
		WithMetricsEnabled(false).
		// Blocks are compressed already, and are cached once decoded.
		WithCompression(options.None).
		WithBlockCacheSize(0).
		// Unchecked, a damaged table makes compaction panic, and a damaged value leaves its log locked.
		WithChecksumVerificationMode(options.OnBlockRead).
		WithVerifyValueChecksum(true).
		WithMemTableSize(d.space.memtable).
		WithNumMemtables(2).
		WithNumCompactors(2).
		WithNumLevelZeroTables(fullTopLevel).
		WithBaseLevelSize(singleLevel).
		WithValueThreshold(largestInlineBlock).
		WithValueLogFileSize(d.space.valueLog)
	if !d.compacting {
		// The size of a table is then only that of the buffer for a flush.
		return o.WithBaseTableSize(d.space.memtable / 8).WithNumCompactors(0).WithNumLevelZeroTablesStall(math.MaxInt)
	}
	// Each table keeps some pages resident, but a compaction builds a dozen at once.
	return o.WithBaseTableSize(d.space.fullMemtable * 5 / 8).WithCompactL0OnClose(d.isTidying)
}

type badgerLog struct{ *logging.ZapEventLogger }

func (l badgerLog) Warningf(format string, args ...any) { l.Warnf(format, args...) }
