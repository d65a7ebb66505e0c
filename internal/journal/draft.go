package journal

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/triples"
)

// A Change inserts or deletes a quad.
type Change struct {
	Quad   triples.Quad
	Delete bool
	// Step orders the changes of one write: of two to one quad, the later step wins.
	Step int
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
	Samples []triples.Key
	// Entries counts those of all indexes. One that is in several runs counts each time.
	Entries int
	// Span is the greatest stamp, counting from zero.
	Span block.Stamp

	options Options
	out     *bufio.Writer
	size    int64
}

// Write puts changes in a new draft. If they end in an error, it returns that
// error unchanged and leaves nothing behind. So it does with a [disk.ErrFull],
// rather than reach into the disk's reserve.
func Write(dir string, changes iter.Seq2[Change, error], options Options) (*Draft, error) {
	if err := disk.Room(dir, 0); err != nil {
		return nil, err
	}
	file, err := os.CreateTemp(dir, "*"+draftSuffix)
	if err != nil {
		return nil, fmt.Errorf("starting a journal: %w", disk.Explain(dir, err))
	}
	d := &Draft{
		Journal: &Journal{file: file, path: file.Name(), manifest: manifest{Runs: map[triples.Index][]run{}}},
		options: options,
		out:     bufio.NewWriterSize(sparingWriter{dir, file}, 64<<10),
	}
	if err := d.fill(changes); err != nil {
		return nil, errors.Join(err, d.Remove())
	}
	slices.Sort(d.Samples)
	d.Samples = slices.Compact(d.Samples)
	return d, nil
}

// A sparingWriter leaves the disk's reserve to the store.
type sparingWriter struct {
	dir  string
	file *os.File
}

func (w sparingWriter) Write(bytes []byte) (int, error) {
	if err := disk.Room(w.dir, int64(len(bytes))); err != nil {
		return 0, err
	}
	n, err := w.file.Write(bytes)
	return n, disk.Explain(w.dir, err)
}

// fill sorts and writes one run while it reads the next.
func (d *Draft) fill(changes iter.Seq2[Change, error]) error {
	var writing errgroup.Group
	sorter := new(block.Sorter)
	for change, err := range changes {
		if err != nil {
			_ = writing.Wait() // the first error is the one to report
			return err
		}
		stamp := block.Stamp(change.Step) * block.Tick
		if change.Delete {
			stamp += block.Tombstone
		}
		d.Span = max(d.Span, stamp)
		if sorter.Add(change.Quad, stamp); sorter.Size() >= d.options.RunSize {
			if err := writing.Wait(); err != nil {
				return err
			}
			full := sorter
			writing.Go(func() error { return d.writeRuns(full) })
			sorter = new(block.Sorter)
		}
	}
	if err := writing.Wait(); err != nil {
		return err
	}
	return d.writeRuns(sorter)
}

func (d *Draft) writeRuns(sorter *block.Sorter) error {
	for _, index := range triples.Indexes() {
		start, entries := d.size, sorter.Sorted(index)
		var packer block.Packer
		for i, entry := range entries {
			if i%d.options.Stride == d.options.Stride/2 {
				d.Samples = append(d.Samples, entry.Key())
			}
			d.writeBlock(packer.Add(entry))
		}
		d.writeBlock(packer.Flush())
		d.Entries += len(entries)
		d.manifest.Runs[index] = append(d.manifest.Runs[index], run{start, d.size})
	}
	if err := d.out.Flush(); err != nil {
		return fmt.Errorf("writing the journal: %w", err)
	}
	return nil
}

// writeBlock leaves errors to the next Flush, which repeats them.
func (d *Draft) writeBlock(b *block.Block) {
	if b == nil {
		return
	}
	encoded := b.Encode()
	_, _ = d.out.Write(binary.BigEndian.AppendUint32(nil, uint32(len(encoded))))
	_, _ = d.out.Write(encoded)
	d.size += int64(lengthSize + len(encoded))
}
