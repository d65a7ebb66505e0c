package store

import (
	"errors"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/disk"
)

// Badger gives back neither memory nor disk space unless it is written to. So
// a store opens it anew when idle or in a long load, and has it compact everything on closing.
const (
	// restAfter is the bytes read and written that make a rest worthwhile. They stay resident as mapped pages.
	restAfter = 8 << 20
	// Closing compacts if garbage is over this share of the data, and over leastGarbage.
	garbageShare, leastGarbage = 64, 128 << 10
	// slotOverhead is about what a slot takes on disk besides its values and sketches.
	slotOverhead = 440
)

// Rest gives memory back if the store has done much, but nothing since the last
// call. Reads wait meanwhile, for about as long as it takes to write a memtable.
func (s *Store) Rest() error { return s.db.rest() }

func (d *database) rest() error {
	d.committing.Lock()
	defer d.committing.Unlock()
	touched := d.touched.Load()
	isIdle := touched == d.touchedBefore
	if d.touchedBefore = touched; !isIdle || touched < restAfter || d.badger == nil || d.hasWork() {
		return nil
	}
	if err := d.reopenWith(firstMemtable); err != nil || d.hasWork() {
		return err // the compaction will map tables again
	}
	d.touched.Store(0)
	return nil
}

// reopenWith is a restart that does not check the files, and so takes milliseconds.
func (d *database) reopenWith(memtable int64) error {
	return d.restartBy(func() error {
		d.space.memtable = memtable
		return d.reopen()
	})
}

// unmapIsDue keeps the tables of a long load from all staying resident.
func (d *database) unmapIsDue() bool {
	return !d.options.SmallTables && d.space.written >= max(int64(d.options.Memory/4), 4*d.space.fullMemtable) && !d.hasWork()
}

// hasWork reports whether a compaction is due or under way.
func (d *database) hasWork() bool {
	for _, level := range d.badger.Levels() {
		if d.compacting && level.Score >= 1 {
			return true
		}
	}
	return false
}

// liveBytes estimates what the slots need of the disk.
func (d directory) liveBytes() (bytes int64) {
	for _, s := range d {
		if bytes += int64(s.size()) + slotOverhead; !s.subjects.IsZero() {
			bytes += 2 * census.SketchSize
		}
	}
	return bytes
}

func (d *database) bytesIn(suffix string) (bytes int64) {
	for _, size := range d.files(suffix) {
		bytes += size
	}
	return bytes
}

// tidy rids a stopped Badger of its garbage, if that takes no more than seconds.
func (d *database) tidy(live int64) error {
	const worthRewriting = 0.05 // the share of a value log that is garbage
	tables, values := d.bytesIn(".sst"), d.bytesIn(".vlog")
	if d.options.SmallTables || !d.compacting || d.ledger.diverged || live > singleLevel || tables+values-live < max(live/garbageShare, leastGarbage) {
		return nil
	}
	d.isTidying, d.space.memtable = true, max(d.space.memtable, d.space.fullMemtable)
	err := d.session(func() error {
		// Level 0 is compacted on closing, with what it overlaps. Two keys make that everything.
		ends := newBatch()
		ends.delete("\x00")
		ends.delete("\xff")
		if err := d.space.claimFor(ends); err != nil {
			return err
		}
		d.version++
		if err := d.write(ends, d.ledger.root); err != nil {
			return err
		}
		d.badger.SetDiscardTs(d.version)
		if levels := d.badger.Levels(); slices.ContainsFunc(levels[1:len(levels)-1], func(l badger.LevelInfo) bool { return l.NumTables > 0 }) {
			return d.badger.Flatten(1)
		}
		return nil
	})
	if err != nil || values < leastGarbage {
		return err
	}
	// Only now does Badger know which values are garbage.
	return d.session(func() (err error) {
		for logs := len(d.files(".vlog")); logs > 0 && err == nil; logs-- {
			if err = disk.Room(d.dir, d.space.valueLog); err == nil {
				err = d.badger.RunValueLogGC(worthRewriting)
			}
		}
		if errors.Is(err, ErrFull) || errors.Is(err, badger.ErrNoRewrite) {
			return nil
		}
		return err
	})
}

// session starts Badger for one job, which is left out if there is no room to compact.
func (d *database) session(do func() error) error {
	_, err := d.start(0)
	if err == nil && d.compacting {
		err = do()
	}
	return errors.Join(err, d.stop())
}
