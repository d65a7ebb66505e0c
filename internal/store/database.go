package store

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/dgraph-io/badger/v4"
	"github.com/gofrs/flock"

	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/salvage"
)

// newest is the version at which a read sees all commits.
const newest = math.MaxUint64

// errUnreadable sets what the disk got wrong apart from a database that is not open.
var errUnreadable = errors.New("it cannot be read")

var errClosed = errors.New("the store is closed")

// A database is Badger, kept from the faults of its disk.
//
// Badger's compaction can be started and stopped only by opening it anew. So
// the versions are given here, one a commit, and a reader holds on to a version
// and not to a transaction.
type database struct {
	dir       string
	options   Options
	folder    *flock.Flock
	watermark *watermark

	handle sync.RWMutex // written only with committing held
	badger *badger.DB   // nil while it is shut
	shut   error        // why it is

	committing sync.Mutex
	version    uint64 // of the last commit
	ledger     ledger
	space      space
	compacting bool
	isTidying  bool
	closed     bool

	// touched counts the bytes read and written since Badger last rested.
	touched       atomic.Int64
	touchedBefore int64

	pinning sync.Mutex
	pins    map[uint64]int // readers, by version
}

// openDatabase also returns the slots, by Badger key, and whether damage was cut out of the files.
func openDatabase(dir string, o Options) (_ *database, slots map[string][]byte, cut bool, err error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, false, err
	}
	// Badger's own lock would come after the salvage, and needs room for a process ID.
	d := &database{dir: dir, options: o, folder: flock.New(filepath.Join(dir, "LOCK")), pins: map[uint64]int{}}
	if free, err := d.folder.TryLock(); !free {
		return nil, nil, false, cmp.Or(err, fmt.Errorf("%s is in use", dir))
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, d.close(math.MaxInt64))
		}
	}()
	if d.space, err = newSpace(dir, o); err != nil {
		return nil, nil, false, err
	}
	if cut, err = d.start(0); err != nil {
		return nil, nil, false, err
	}
	if d.watermark, err = openWatermark(dir, !o.NoSync); err != nil {
		return nil, nil, false, err
	}
	if slots, err = d.readLedger(); err != nil {
		return nil, nil, false, err
	}
	return d, slots, cut, d.space.refill(disk.Volume.Reserve)
}

// start opens Badger for a write of so many bytes, and reports whether damage
// was cut out of its files first.
func (d *database) start(coming int64) (cut bool, err error) {
	found, err := salvage.Folder(d.badgerOptions(), d.space.claim)
	if errors.Is(err, salvage.ErrLost) {
		return false, d.beyondRepair(err)
	}
	if err != nil {
		return false, err
	}
	if cut = len(found.Cut) > 0; cut {
		log.Warnw("found damage in the store, and kept what is sound", "folder", d.dir, "files", found.Cut)
	}
	d.space.replay(found.Unflushed)
	if err := d.space.claim(d.space.flushSize(0)); err != nil {
		return false, err
	}
	if d.compacting, err = d.shouldStartCompacting(found.TableBytes+coming, found.TopTables); err != nil {
		return false, err
	}
	return cut, d.reopen()
}

// reopen opens Badger as it last ran, and trusts the files that it has just closed.
func (d *database) reopen() (err error) {
	if d.badger, err = badger.OpenManaged(d.badgerOptions()); err != nil {
		d.badger = nil
		// Badger keeps only the text of its errors.
		if strings.HasPrefix(err.Error(), "Level validation") {
			return d.beyondRepair(err)
		}
		return err
	}
	d.space.findLogs()
	d.version = max(d.version, d.badger.MaxVersion())
	return nil
}

// stop closes Badger, which writes its memtable to a table.
func (d *database) stop() error {
	if d.badger == nil {
		return nil
	}
	if err := d.space.claim(d.space.flushSize(0)); err != nil {
		return err
	}
	err := d.badger.Close()
	d.badger, d.shut, d.space.written = nil, errClosed, 0
	// The logs have freed their space, which another program may be waiting to take.
	return errors.Join(err, d.space.refill(func(disk.Volume) int64 { return slack }))
}

// restart opens Badger anew, for a write of so many bytes.
func (d *database) restart(coming int64) error {
	return d.restartBy(func() error {
		d.space.memtable = max(d.space.memtable, d.space.fullMemtable)
		_, err := d.start(coming)
		return err
	})
}

// restartBy stops Badger and calls open. Reads wait meanwhile.
func (d *database) restartBy(open func() error) error {
	d.handle.Lock()
	defer d.handle.Unlock()
	if err := d.stop(); err != nil {
		return err
	}
	if err := open(); err != nil {
		// Not wrapped, or the block that a reader wants would be taken for damaged.
		d.shut = errors.New("the store could not be opened again: " + err.Error())
		if errors.Is(err, ErrFull) {
			d.shut = err
		}
		return d.shut
	}
	// A commit that failed may have reached the disk, and those to come do not build on it.
	if root, _, err := d.readRoot(); err != nil || root != d.ledger.root {
		d.ledger.diverged = true
	}
	return nil
}

// close leaves Badger as a crash would, and the folder locked, if there is no room to close it.
// Live is the bytes of its files that are not garbage.
func (d *database) close(live int64) error {
	d.committing.Lock()
	defer d.committing.Unlock()
	d.handle.Lock()
	defer d.handle.Unlock()
	if d.closed {
		return nil
	}
	err := d.stop()
	if err == nil {
		if err := d.tidy(live); err != nil {
			log.Warnw("compacting the store, which is sound all the same", "error", err)
		}
	}
	if d.badger != nil {
		return err
	}
	d.closed = true
	return errors.Join(err, d.space.lighten(), d.watermark.close(), d.folder.Unlock())
}

// commit writes a batch whole, or not at all.
func (d *database) commit(b *batch) error {
	d.committing.Lock()
	defer d.committing.Unlock()
	if d.closed {
		return errClosed
	}
	if err := d.prepare(b); err != nil {
		return err
	}
	if d.ledger.diverged {
		return errors.New("the store takes no more writes: restart the peer")
	}
	root := d.ledger.after(b)
	d.version++
	d.space.written += b.size
	d.touched.Add(b.size)
	if err := d.write(b, root); err != nil {
		// Badger may be left without a memtable, and would exit at the next write.
		return errors.Join(fmt.Errorf("writing to the store: %w", disk.Explain(d.dir, err)), d.restart(0))
	}
	d.ledger.enter(b, root)
	d.space.memtables.advance(b.small())
	d.space.values.advance(b.large)
	d.watermark.note(d.version)
	return nil
}

func (d *database) write(b *batch, root root) error {
	d.badger.SetDiscardTs(d.oldestPin())
	txn := d.badger.NewTransactionAt(newest, true)
	defer txn.Discard()
	err := txn.Set([]byte{rootPrefix}, root.encode())
	for key, value := range b.values {
		if value == nil {
			err = cmp.Or(err, txn.Delete([]byte(key)))
		} else {
			err = cmp.Or(err, txn.Set([]byte(key), value))
		}
	}
	if err != nil {
		return err
	}
	return txn.CommitAt(d.version, nil)
}

// pin returns the latest version, which stays readable until unpin.
func (d *database) pin() uint64 {
	d.committing.Lock()
	defer d.committing.Unlock()
	d.pinning.Lock()
	defer d.pinning.Unlock()
	d.pins[d.version]++
	return d.version
}

func (d *database) unpin(version uint64) {
	d.pinning.Lock()
	defer d.pinning.Unlock()
	if d.pins[version]--; d.pins[version] == 0 {
		delete(d.pins, version)
	}
}

func (d *database) oldestPin() uint64 {
	d.pinning.Lock()
	defer d.pinning.Unlock()
	oldest := d.version - 1 // the commit under way may fail
	for version := range d.pins {
		oldest = min(oldest, version)
	}
	return oldest
}

// use lends Badger, for reading.
func (d *database) use(do func(*badger.DB) error) error {
	d.handle.RLock()
	defer d.handle.RUnlock()
	if d.badger == nil {
		return d.shut
	}
	return guard(func() error { return do(d.badger) })
}

// guard turns into errors Badger's panics at a damaged table, and the signal
// for a mapped file that the disk cannot read.
func guard(read func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %.200v", errUnreadable, cause)
		}
	}()
	return read()
}

// get returns a value that must be there. Badger reports one in a damaged
// table as missing, and one in a damaged value log as empty.
func (d *database) get(key string, version uint64) (value []byte, err error) {
	err = d.use(func(db *badger.DB) error {
		txn := db.NewTransactionAt(version, false)
		defer txn.Discard()
		item, err := txn.Get([]byte(key))
		if err == nil {
			value, err = item.ValueCopy(nil)
		}
		if err != nil {
			return fmt.Errorf("%w: %w", errUnreadable, err)
		}
		return nil
	})
	d.touched.Add(int64(len(value)))
	return value, err
}

// revive opens Badger if a restart has failed to. A commit does so too, but none may come.
func (d *database) revive() error {
	d.committing.Lock()
	defer d.committing.Unlock()
	if d.badger != nil || d.closed {
		return nil
	}
	return d.restart(0)
}

// reclaim rewrites a value log that is mostly garbage, if there is room for that.
func (d *database) reclaim() error {
	const worthRewriting = 0.5 // the share of a file that is garbage
	if err := d.revive(); err != nil {
		return err
	}
	err := disk.Room(d.dir, d.space.valueLog)
	if err == nil {
		err = d.use(func(db *badger.DB) error { return db.RunValueLogGC(worthRewriting) })
	}
	if errors.Is(err, ErrFull) || errors.Is(err, badger.ErrNoRewrite) {
		return nil
	}
	// What was not garbage has gone to the end of the newest log.
	d.committing.Lock()
	defer d.committing.Unlock()
	d.space.values.advance(int64(float64(d.space.valueLog) * (1 - worthRewriting)))
	return err
}

func (d *database) beyondRepair(cause error) error {
	return fmt.Errorf("%w beyond repair in %s (%w): move the data folder away, join anew with an empty one, "+
		"and run `triplemesh forget` for the old peer; a peer that is alone needs its backup", ErrDamaged, d.dir, cause)
}
