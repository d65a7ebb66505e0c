package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A Change inserts or deletes a quad.
type Change struct {
	Quad   triples.Quad
	Delete bool
	// Step orders the changes of one write: of two to one quad, the later step wins.
	Step int
}

// Stamp returns the change's stamp, counting from that of its write.
func (c Change) Stamp() block.Stamp {
	if c.Delete {
		return block.Stamp(c.Step)*block.Tick + block.Tombstone
	}
	return block.Stamp(c.Step) * block.Tick
}

// Options size a draft.
type Options struct {
	// RunSize is the memory in bytes for sorting one run. Two are in use at once.
	RunSize int
	// Stride is the number of entries that a sample stands for.
	Stride int
}

// A Draft is a journal that is not committed yet.
type Draft struct {
	*Journal
	// Samples are every Stride-th key of each run, sorted and distinct.
	Samples []keyspace.Key
	// Entries counts those of all indexes. One that is in several runs counts each time.
	Entries int
	// Span is the greatest stamp, counting from zero.
	Span block.Stamp

	options Options
	indexes []keyspace.Index
	// isScratch spares the syncs of a draft that is never committed.
	isScratch bool
	// One sorter fills while the other's run is written, and the run before that is synced.
	filling, other   *block.Sorter
	writing, syncing errgroup.Group
	unwritten        []byte
	size             int64
}

// writeSize is how much is gathered for one write to the file.
const writeSize = 256 << 10

// Begin starts a draft. Add fills it and End completes it; after any error, it
// has to be removed. All three return a [disk.ErrFull] rather than reach into the disk's reserve.
func Begin(dir string, options Options) (*Draft, error) {
	if err := disk.Room(dir, 0); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, "*"+draftSuffix)
	if err != nil {
		return nil, fmt.Errorf("starting a journal: %w", disk.Explain(dir, err))
	}
	d := &Draft{
		Journal: &Journal{file: file, path: file.Name(), manifest: manifest{Runs: map[keyspace.Index][]run{}}},
		options: options, indexes: keyspace.Indexes(), filling: new(block.Sorter), other: new(block.Sorter),
	}
	d.syncing.SetLimit(1)
	return d, nil
}

// BeginSort starts a draft that only sorts the entries of one index. It is read after End, and never committed.
func BeginSort(dir string, index keyspace.Index, options Options) (*Draft, error) {
	d, err := Begin(dir, options)
	if err == nil {
		d.indexes, d.isScratch = []keyspace.Index{index}, true
	}
	return d, err
}

// Shift sets what is added to the stamps of such a draft as they are read.
func (d *Draft) Shift(stamp block.Stamp) { d.manifest.Stamp = stamp }

// Write makes a whole draft of some changes. After an error it leaves nothing behind.
func Write(dir string, changes []Change, options Options) (*Draft, error) {
	return WriteTo(dir, keyspace.Indexes(), changes, options)
}

// WriteTo is [Write] for changes that have entries in just these indexes.
func WriteTo(dir string, indexes []keyspace.Index, changes []Change, options Options) (*Draft, error) {
	d, err := Begin(dir, options)
	if err != nil {
		return nil, err
	}
	d.indexes = indexes
	if err = d.Add(changes...); err == nil {
		err = d.End()
	}
	if err != nil {
		return nil, errors.Join(err, d.Remove())
	}
	return d, nil
}

// Add takes in changes.
func (d *Draft) Add(changes ...Change) error {
	for i := range changes {
		if err := d.Put(changes[i].Quad, changes[i].Stamp()); err != nil {
			return err
		}
	}
	return nil
}

// Put takes in a quad with its stamp.
func (d *Draft) Put(quad triples.Quad, stamp block.Stamp) error {
	d.Span = max(d.Span, stamp)
	if d.filling.Add(quad, stamp); d.filling.Size() < d.options.RunSize {
		return nil
	}
	if err := d.writing.Wait(); err != nil {
		return err
	}
	full := d.filling
	d.filling, d.other = d.other, full
	d.writing.Go(func() error {
		if !d.isScratch {
			defer d.syncing.TryGo(d.file.Sync) // so that Commit has little to wait for
		}
		return d.writeRuns(full)
	})
	return nil
}

// End writes the last run.
func (d *Draft) End() error {
	if err := d.writing.Wait(); err != nil {
		return err
	}
	if err := d.writeRuns(d.filling); err != nil {
		return err
	}
	d.filling, d.other, d.unwritten = nil, nil, nil
	slices.Sort(d.Samples)
	d.Samples = slices.Compact(d.Samples)
	return d.explain(d.syncing.Wait())
}

// Remove gives a draft up.
func (d *Draft) Remove() error {
	_, _ = d.writing.Wait(), d.syncing.Wait() // what they fail to write is not needed
	return d.Journal.Remove()
}

// writeRuns empties a sorter into one run for each index.
func (d *Draft) writeRuns(sorter *block.Sorter) error {
	defer sorter.Reset()
	for _, index := range d.indexes {
		start, sample := d.size, d.options.Stride/2
		for b := range sorter.Blocks(index) {
			for ; sample < b.Len(); sample += d.options.Stride {
				d.Samples = append(d.Samples, b.At(sample).Key())
			}
			sample, d.Entries = sample-b.Len(), d.Entries+b.Len()
			if d.append(b); len(d.unwritten) >= writeSize {
				if err := d.flush(); err != nil {
					return err
				}
			}
		}
		if d.size > start {
			d.manifest.Runs[index] = append(d.manifest.Runs[index], run{start, d.size})
		}
	}
	return d.flush()
}

func (d *Draft) append(b *block.Block) {
	start := len(d.unwritten)
	d.unwritten = b.AppendLoose(append(d.unwritten, make([]byte, blockHeadSize)...))
	head, loose := d.unwritten[start:], d.unwritten[start+blockHeadSize:]
	binary.BigEndian.PutUint32(head, uint32(len(loose)))
	binary.BigEndian.PutUint32(head[lengthSize:], crc32.ChecksumIEEE(loose))
	d.size += int64(len(head))
}

// flush leaves the disk's reserve to the store.
func (d *Draft) flush() error {
	if len(d.unwritten) == 0 {
		return nil
	}
	err := disk.Room(filepath.Dir(d.path), int64(len(d.unwritten)))
	if err == nil {
		_, err = d.file.Write(d.unwritten)
	}
	d.unwritten = d.unwritten[:0]
	return d.explain(err)
}

func (d *Draft) explain(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("writing the journal: %w", disk.Explain(filepath.Dir(d.path), err))
}
