// Package journal keeps a write on the disk of the peer that accepted it, from
// before its first entry is sent until its last is acknowledged.
//
// A journal is one file: for each index, sorted runs of blocks, and at the end
// a manifest. Without the manifest the write was never accepted. The runs make
// the file an external sort too, so a write of any size needs bounded memory.
package journal

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"os"
	"path/filepath"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/durable"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	draftSuffix     = ".draft"
	committedSuffix = ".journal"
	// Blocks and the manifest have their length in this many bytes: before a
	// block, and after the manifest and its checksum.
	lengthSize = 4
	// maxManifestSize has room for far more runs than can be merged.
	maxManifestSize = 16 << 20
)

type manifest struct {
	// Stamp is added to the stamps in the blocks, which count from zero.
	Stamp block.Stamp
	Runs  map[triples.Index][]run
}

type run struct{ Start, End int64 }

// A Journal is one write.
type Journal struct {
	file     *os.File
	path     string
	manifest manifest
}

// Commit gives the write its stamp and makes it last: from now on it has to be
// finished, after a crash too.
func (j *Journal) Commit(stamp block.Stamp) error {
	j.manifest.Stamp = stamp
	encoded, err := cbor.Marshal(j.manifest)
	if err != nil {
		return err
	}
	encoded = binary.BigEndian.AppendUint32(encoded, crc32.ChecksumIEEE(encoded))
	if _, err := j.file.Write(binary.BigEndian.AppendUint32(encoded, uint32(len(encoded)))); err != nil {
		return err
	}
	// Closed first, because Windows does not rename an open file.
	if err := errors.Join(j.file.Sync(), j.file.Close()); err != nil {
		return err
	}
	draft := j.path
	j.path = strings.TrimSuffix(draft, draftSuffix) + committedSuffix
	if err := durable.Rename(draft, j.path); err != nil {
		// Either the rename failed or the sync after it. Remove must find the file.
		if _, statErr := os.Stat(draft); statErr == nil {
			j.path = draft
		}
		return err
	}
	j.file, err = os.Open(j.path)
	return err
}

// Recover returns the committed journals in a folder, and removes the others.
func Recover(dir string) ([]*Journal, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, err
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var journals []*Journal
	for _, file := range files {
		switch path := filepath.Join(dir, file.Name()); filepath.Ext(path) {
		case draftSuffix:
			err = errors.Join(err, os.Remove(path))
		case committedSuffix:
			j := &Journal{path: path}
			journals = append(journals, j)
			if failure := j.open(); failure != nil {
				err = errors.Join(err, fmt.Errorf("the journal %s is damaged (move it away, and repeat that load): %w", path, failure))
			}
		}
	}
	if err != nil {
		for _, j := range journals {
			j.Close()
		}
		return nil, err
	}
	return journals, nil
}

func (j *Journal) open() (err error) {
	if j.file, err = os.Open(j.path); err != nil {
		return err
	}
	end, err := j.file.Seek(-lengthSize, io.SeekEnd)
	if err != nil {
		return err
	}
	length, err := j.lengthAt(end)
	if err != nil {
		return err
	}
	if length < crc32.Size || length > min(end, maxManifestSize) {
		return errors.New("it does not end in a manifest")
	}
	encoded := make([]byte, length)
	if _, err := j.file.ReadAt(encoded, end-length); err != nil {
		return err
	}
	encoded, checksum := encoded[:length-crc32.Size], encoded[length-crc32.Size:]
	if crc32.ChecksumIEEE(encoded) != binary.BigEndian.Uint32(checksum) {
		return errors.New("its manifest fails the checksum")
	}
	return cbor.Unmarshal(encoded, &j.manifest)
}

func (j *Journal) lengthAt(offset int64) (int64, error) {
	var length [lengthSize]byte
	_, err := j.file.ReadAt(length[:], offset)
	return int64(binary.BigEndian.Uint32(length[:])), err
}

// Close leaves the file for the next start.
func (j *Journal) Close() { _ = j.file.Close() } // it is synced, or not needed

// Remove ends a journal that is finished or given up.
func (j *Journal) Remove() error {
	j.Close()
	return os.Remove(j.path)
}

// Unsorted yields all blocks as they lie in the file, without their stamp.
func (j *Journal) Unsorted() iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		for _, index := range triples.Indexes() {
			for _, next := range j.runs(index) {
				for b, err := next(); b != nil || err != nil; b, err = next() {
					if !yield(b, err) || err != nil {
						return
					}
				}
			}
		}
	}
}

// Sorted yields the entries of one index in key order, each once and with its stamp.
func (j *Journal) Sorted(index triples.Index) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		packer := block.Packer{Shift: j.manifest.Stamp}
		for entry, err := range block.Merge(j.runs(index)) {
			if err != nil {
				yield(nil, err)
				return
			}
			if full := packer.Add(entry); full != nil && !yield(full, nil) {
				return
			}
		}
		if rest := packer.Flush(); rest != nil {
			yield(rest, nil)
		}
	}
}

func (j *Journal) runs(index triples.Index) []block.Run {
	var runs []block.Run
	for _, rest := range j.manifest.Runs[index] {
		runs = append(runs, func() (*block.Block, error) {
			b, err := j.next(&rest)
			if err != nil {
				return nil, fmt.Errorf("reading the journal %s: %w", j.path, err)
			}
			return b, nil
		})
	}
	return runs
}

// next takes the first block off a run, or returns nil at its end.
func (j *Journal) next(rest *run) (*block.Block, error) {
	if rest.Start == rest.End {
		return nil, nil
	}
	length, err := j.lengthAt(rest.Start)
	if err != nil {
		return nil, err
	}
	if rest.Start += lengthSize + length; rest.Start > rest.End {
		return nil, block.ErrDamaged
	}
	encoded := make([]byte, length)
	if _, err := j.file.ReadAt(encoded, rest.Start-length); err != nil {
		return nil, err
	}
	return block.DecodeAndKeep(encoded)
}
