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
	"os"
	"path/filepath"
	"strings"

	"github.com/fxamacker/cbor/v2"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/disk"
	"github.com/triplemesh/triplemesh/internal/durable"
	"github.com/triplemesh/triplemesh/internal/keyspace"
)

const (
	draftSuffix     = ".draft"
	committedSuffix = ".journal"
	damagedSuffix   = ".damaged"
	// Blocks and the manifest have their length in this many bytes: before a
	// block, and after the manifest and its checksum.
	lengthSize = 4
	// A block's length is followed by its checksum.
	blockHeadSize = lengthSize + crc32.Size
	// maxManifestSize has room for far more runs than can be merged.
	maxManifestSize = 16 << 20
)

// ErrDamaged reports a journal that the disk does not give back as it was
// written. Trying again is of no use: see [Journal.SetAside].
var ErrDamaged = errors.New("a journal is damaged")

type manifest struct {
	// Stamp is added to the stamps in the blocks, which count from zero.
	Stamp block.Stamp
	Runs  map[keyspace.Index][]run
}

type run struct{ Start, End int64 }

// A Journal is one write.
type Journal struct {
	file     *os.File
	path     string
	manifest manifest
	unread   error // why there is no manifest
}

// Commit gives the write its stamp and makes it last: from now on it has to be
// finished, after a crash too. On a full disk it returns a [disk.ErrFull].
func (j *Journal) Commit(stamp block.Stamp) error {
	return disk.Explain(filepath.Dir(j.path), j.commit(stamp))
}

func (j *Journal) commit(stamp block.Stamp) error {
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
// One that is damaged is returned too, and reading it gives an ErrDamaged.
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
			opened, failure := os.Open(path)
			if err = errors.Join(err, failure); failure == nil {
				j := &Journal{file: opened, path: path}
				j.unread = j.readManifest()
				journals = append(journals, j)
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

func (j *Journal) readManifest() error {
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

// SetAside ends a damaged journal. It keeps the file, under a name that SetAsides lists.
func (j *Journal) SetAside() error {
	j.Close()
	return durable.Rename(j.path, strings.TrimSuffix(j.path, committedSuffix)+damagedSuffix)
}

// SetAsides returns the paths of the journals that were set aside in a folder,
// and that nobody has deleted. Each is a write that may be stored in part.
func SetAsides(dir string) ([]string, error) {
	files, err := os.ReadDir(dir)
	var paths []string
	for _, file := range files {
		if filepath.Ext(file.Name()) == damagedSuffix {
			paths = append(paths, filepath.Join(dir, file.Name()))
		}
	}
	return paths, err
}

func (j *Journal) damaged(cause error) error {
	return fmt.Errorf("%w, so its write may be stored only in part: repeat that load or update (%s: %w)", ErrDamaged, j.path, cause)
}
