// Package salvage readies the files of a closed Badger database for opening.
//
// Badger trusts its files. At damage it panics in goroutines of its own, exits,
// loops, or silently drops all that follows in the file. So the damaged pieces
// are cut out first, and only those. The package knows Badger's formats, without
// compression or encryption, and nothing of what the keys mean: it is for the
// caller to notice what is missing.
package salvage

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/table"
)

// ErrLost reports damage that cannot be cut out.
var ErrLost = errors.New("a file cannot be read")

// A Report says what a folder holds.
type Report struct {
	// Cut names the tables and value logs in which damage was found.
	Cut []string
	// TableBytes is the size of all tables, and TopTables the number of those in level 0.
	TableBytes int64
	TopTables  int
	// Unflushed is at least the memory that the largest memtable takes when its log is replayed.
	Unflushed int64
}

// Folder reads all tables and logs in the folder of the options, and cuts out
// what is damaged. Before it writes so many bytes, it calls makeRoom.
func Folder(options badger.Options, makeRoom func(bytes int64) error) (Report, error) {
	s := salvage{options: options, makeRoom: makeRoom}
	files, err := os.ReadDir(options.Dir)
	if err != nil {
		return Report{}, err
	}
	if err := s.tables(files); err != nil {
		return Report{}, err
	}
	if err := s.logs(files); err != nil {
		return Report{}, err
	}
	return s.Report, errors.Join(s.removeUnless(badger.KeyRegistryFileName, soundRegistry), s.removeUnless("DISCARD", soundStatistics))
}

type salvage struct {
	Report
	options  badger.Options
	makeRoom func(bytes int64) error
}

func (s *salvage) path(name string) string { return filepath.Join(s.options.Dir, name) }

func lost(name string, cause any) error { return fmt.Errorf("%w: %s: %v", ErrLost, name, cause) }

// tables goes through the tables that the manifest lists. Badger deletes the others.
func (s *salvage) tables(files []fs.DirEntry) error {
	file, err := os.Open(s.path(badger.ManifestFilename))
	if errors.Is(err, fs.ErrNotExist) {
		for _, other := range files {
			if filepath.Ext(other.Name()) == ".sst" {
				return lost(badger.ManifestFilename, "it is missing")
			}
		}
		return nil
	}
	if err != nil {
		return err
	}
	defer file.Close()
	manifest, _, err := badger.ReplayManifestFile(file, s.options.ExternalMagicVersion, s.options)
	if err != nil {
		return lost(badger.ManifestFilename, err)
	}
	for id, listed := range manifest.Tables {
		if listed.Level == 0 {
			s.TopTables++
		}
		if err := s.table(table.IDToFilename(id)); err != nil {
			return err
		}
	}
	return nil
}

// removeUnless removes a damaged file that Badger can do without, and makes anew.
func (s *salvage) removeUnless(name string, sound func(*os.File) bool) error {
	file, err := os.Open(s.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	keep := sound(file)
	if err := file.Close(); err != nil || keep {
		return err
	}
	return os.Remove(s.path(name))
}

// soundRegistry expects 16 random bytes, a greeting, and no keys.
func soundRegistry(file *os.File) bool {
	var content [64]byte
	n, _ := file.ReadAt(content[:], 0) // any failure leaves it short
	return n > 16 && bytes.Equal(content[16:n], []byte("Hello Badger"))
}

// soundStatistics expects pairs of a value log's number and its garbage, by
// rising number, up to a zero. On any others Badger's collector loops for ever.
func soundStatistics(file *os.File) bool {
	if info, err := file.Stat(); err != nil || info.Size() < 1<<20 {
		return false
	}
	var pair [16]byte
	for offset, before := int64(0), uint64(0); ; offset += int64(len(pair)) {
		_, err := file.ReadAt(pair[:], offset)
		number := binary.BigEndian.Uint64(pair[:])
		if err != nil || number <= before || number > math.MaxUint32 {
			return err == nil && number == 0
		}
		before = number
	}
}
