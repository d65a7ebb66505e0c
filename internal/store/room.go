package store

import (
	"errors"
	"os"
	"path/filepath"

	"github.com/triplemesh/triplemesh/internal/disk"
)

// Badger writes through mapped files, so a write to a full disk is a signal
// that ends the process. It must not come to one. As a disk fills:
//
//  1. Compaction stops, once it could need more than is free. One step of it may
//     rewrite all tables before it deletes any.
//  2. Apply is refused, at the volume's reserve.
//  3. Other writes use the reserve, and then the ballast.
//  4. They are refused too, when only the room to close the store is left.
//
// Tables and new logs cannot be allocated beforehand. If another program takes
// their room after the check, the process ends as in a crash, and loses nothing.

// ErrFull reports a write that was refused because the disk is full, or nearly.
var ErrFull = disk.ErrFull

const (
	// slack is for Badger's small files, the file system, and the peer's own files.
	slack = 512 << 10
	// spareBallast is what the ballast holds beyond a memtable.
	spareBallast = logStep + 2<<20
)

// Room returns an ErrFull, with advice for the user, if the disk has no room for more entries.
func (s *Store) Room() error { return s.db.space.room(0) }

// A space is the store's part of a volume.
type space struct {
	dir                string
	memtable, valueLog int64
	fullMemtable       int64 // which the first gives way to
	ballast            disk.Ballast
	fullBallast        int64
	// written since Badger was opened. When it flushes a memtable is not to be seen.
	written int64
	// memtables and values stay zero without a ballast.
	memtables, values mappedLog
}

func newSpace(dir string, o Options) (space, error) {
	volume, err := disk.Measure(dir)
	s := space{
		dir:      dir,
		memtable: min(max(min(int64(o.Memory/memtableShare), volume.Reserve()/3), minMemtable), maxMemtable),
		valueLog: min(max(volume.Size/16, minValueLog), maxValueLog),
		ballast:  disk.Ballast(filepath.Join(dir, "BALLAST")),
	}
	if !o.NoSync {
		s.fullBallast = s.largestTable() + spareBallast
		s.memtables, s.values = mappedLog{dir: dir, format: "%05d.mem"}, mappedLog{dir: dir, format: "%06d.vlog"}
	}
	if s.fullMemtable = s.memtable; o.SmallTables {
		s.memtable, s.fullMemtable = firstMemtable, minMemtable
	}
	return s, err
}

// findLogs is for a Badger that has just been opened, and has begun new ones.
func (s *space) findLogs() {
	if s.fullBallast > 0 {
		s.memtables.find(entryOverhead)
		s.values.find(entryOverhead)
	}
}

// outgrown reports whether the first memtable cannot take so many bytes more.
func (s *space) outgrown(bytes int64) bool {
	return s.memtable < minMemtable && (bytes >= batchLimit(s.memtable) || s.written+bytes >= s.memtable)
}

// replay takes on the logs of a crash. Badger exits if one overflows its memtable,
// which has three tenths to spare, and an earlier run may have had larger ones.
func (s *space) replay(unflushed int64) {
	s.memtable, s.written = min(max(s.memtable, unflushed*4/5), maxMemtable), unflushed
}

// largestTable is a full memtable and one more transaction.
func (s *space) largestTable() int64 { return s.memtable * 6 / 5 }

// flushSize bounds what flushing takes after so many bytes more. Memtables are
// flushed one by one, and each gives up its log.
func (s *space) flushSize(more int64) int64 { return min(s.written+more, s.largestTable()) }

func (s *space) missingBallast() int64 {
	if s.fullBallast == 0 {
		return 0
	}
	return max(s.fullBallast-s.ballast.Size(), 0)
}

// room is for new entries, which wait until the ballast can be whole again.
func (s *space) room(bytes int64) error { return disk.Room(s.dir, bytes+s.missingBallast()) }

// refill gives the ballast what it lacks, as far as so many bytes stay free.
func (s *space) refill(leave func(disk.Volume) int64) error {
	missing := s.missingBallast()
	if missing == 0 {
		return nil
	}
	volume, err := disk.Measure(s.dir)
	if spare := volume.Free - leave(volume); err == nil && spare > 0 {
		err = disk.Explain(s.dir, s.ballast.Resize(s.fullBallast-max(missing-spare, 0)))
	}
	if errors.Is(err, ErrFull) {
		return nil
	}
	return err
}

// lighten is for a store that has closed, and so has no memtable to flush. A
// disk that is nearly full keeps the ballast whole, since it might not get it back.
func (s *space) lighten() error {
	if s.fullBallast == 0 || s.ballast.Size() <= spareBallast || disk.Room(s.dir, s.fullBallast) != nil {
		return nil //nolint:nilerr // a lack of room is the reason to do nothing
	}
	return s.ballast.Resize(spareBallast)
}

// claim sees to it that so many bytes are free.
func (s *space) claim(bytes int64) error { return s.claimAndKeep(bytes+slack, 0) }

// claimAndKeep gives up as little ballast as it must, since whatever has filled
// the disk may take that too, and leaves room for so many bytes more.
func (s *space) claimAndKeep(bytes, keep int64) error {
	volume, err := disk.Measure(s.dir)
	if err != nil || volume.Free >= bytes+keep {
		return err
	}
	held := s.ballast.Size()
	if missing := bytes + keep - volume.Free - held; missing > 0 {
		return disk.Lacking(s.dir, missing)
	}
	if volume.Free >= bytes {
		return nil
	}
	if err := s.ballast.Resize(held - (bytes - volume.Free)); err != nil {
		return disk.Explain(s.dir, err)
	}
	// The system may have kept the space for its administrator, or in a snapshot.
	if volume, err = disk.Measure(s.dir); err == nil && volume.Free < bytes-slack/2 {
		return disk.Lacking(s.dir, bytes-volume.Free)
	}
	return err
}

// claimFor makes room for a batch.
func (s *space) claimFor(b *batch) error {
	memtables, values := s.memtables.lacks(b.small(), s.memtable), s.values.lacks(b.large, s.valueLog)
	// Closing the store takes a flush and its slack, and opening it again takes slack too.
	now, keep := memtables+values+b.size+slack, s.flushSize(b.size)+2*slack
	if s.written+b.size >= s.memtable { // the flush may come now
		now, keep = now+s.flushSize(b.size), 0
	}
	if err := s.claimAndKeep(now, keep); err != nil {
		return err
	}
	return errors.Join(s.memtables.allocate(memtables), s.values.allocate(values))
}

// prepare makes it safe to commit a batch.
func (d *database) prepare(b *batch) error {
	due, err := d.restartIsDue(b.size)
	if err == nil && due {
		err = d.restart(b.size)
	} else if err == nil && (d.space.outgrown(b.size) || d.unmapIsDue()) {
		err = d.reopenWith(max(d.space.memtable, d.space.fullMemtable))
	}
	if err == nil {
		err = d.space.refill(disk.Volume.Reserve)
	}
	if err != nil {
		return err
	}
	return d.space.claimFor(b)
}

func (d *database) restartIsDue(bytes int64) (bool, error) {
	if d.badger == nil || d.options.SmallTables && d.space.outgrown(bytes) {
		return true, nil
	}
	volume, err := disk.Measure(d.dir)
	if err != nil {
		return false, err
	}
	// With an empty memtable, small writes need no room for a flush.
	if d.space.written >= d.space.memtable && volume.Free < bytes+d.space.largestTable()+logStep+slack {
		return true, nil
	}
	var tables int64
	levels := d.badger.Levels()
	for _, level := range levels {
		tables += level.Size
	}
	if !d.compacting {
		// As start will see it, with a margin. Closing during a flush sleeps, which a simulated clock may not allow.
		start, err := d.shouldStartCompacting(tables+d.space.flushSize(0)+bytes, levels[0].NumTables)
		return start && len(d.files(".mem")) == 1, err
	}
	if volume.Free >= bytes+d.space.toCompact(tables) {
		return false, nil
	}
	// A compaction under way has taken some of its room already.
	taken := d.bytesIn(".sst") - tables
	if volume.Free+taken >= bytes+d.space.toCompact(tables) {
		return false, nil
	}
	log.Warnw("the disk has less room than the store takes, so replaced data stays on it until there is more", "folder", d.dir)
	return true, nil
}

// toCompact is the room for compacting tables of so many bytes while writes go on.
func (s *space) toCompact(tables int64) int64 { return tables + 2*s.largestTable() + slack }

// shouldStartCompacting asks for more room than it takes to go on, so that Badger is not restarted by turns.
func (d *database) shouldStartCompacting(tables int64, topTables int) (bool, error) {
	if d.options.SmallTables && topTables < fullTopLevel {
		return false, nil
	}
	volume, err := disk.Measure(d.dir)
	return volume.Free >= d.space.toCompact(tables+tables/8+d.space.largestTable()), err
}

// files returns the sizes of the files of one kind.
func (d *database) files(suffix string) (sizes []int64) {
	entries, _ := os.ReadDir(d.dir) // to find none is the cautious outcome
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != suffix {
			continue
		}
		if info, err := entry.Info(); err == nil {
			sizes = append(sizes, info.Size())
		}
	}
	return sizes
}
