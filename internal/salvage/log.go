package salvage

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/dgraph-io/badger/v4/skl"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/triplemesh/triplemesh/internal/durable"
)

// A log, of a memtable or of large values, is a header and then entries:
//
//	header: the number of an encryption key, 12 random bytes
//	entry:  two bytes of flags; as varints the lengths of key and value, and an expiry; key, value, CRC-32
const (
	keyNumberSize, logHeaderSize = 8, 20
	maxEntryHeaderSize           = 2 + 3*binary.MaxVarintLen64
)

// logs goes through the logs that Badger replays: all of memtables, and the last of values.
func (s *salvage) logs(files []fs.DirEntry) error {
	lastValues := ""
	for _, file := range files {
		name, kind := file.Name(), filepath.Ext(file.Name())
		if kind != ".mem" && kind != ".vlog" {
			continue
		}
		kept, err := s.logHeader(name)
		if kept && err == nil {
			if kind == ".mem" {
				err = s.memtableLog(name)
			} else {
				lastValues = name
			}
		}
		if err != nil {
			return err
		}
	}
	if lastValues == "" {
		return nil
	}
	return s.valueLog(lastValues)
}

// logHeader mends a log's header, or removes a log that is too short for one.
// A crash leaves such a log while Badger makes or deletes it, and Badger then refuses to open.
func (s *salvage) logHeader(name string) (kept bool, err error) {
	file, err := os.OpenFile(s.path(name), os.O_RDWR, 0)
	if err != nil {
		return false, err
	}
	var header [logHeaderSize]byte
	switch _, err = file.ReadAt(header[:], 0); {
	case errors.Is(err, io.EOF):
		return false, errors.Join(file.Close(), os.Remove(file.Name()))
	case err != nil:
		err = lost(name, err)
	case binary.BigEndian.Uint64(header[:]) != 0:
		_, err = file.WriteAt(make([]byte, keyNumberSize), 0)
	}
	return true, errors.Join(err, file.Close())
}

// memtableLog cuts a log after its last sound entry. Badger would too, but
// first allocate whatever a damaged length asks for.
func (s *salvage) memtableLog(name string) error {
	walked, err := walk(s.path(name))
	if err != nil {
		return err
	}
	s.Unflushed = max(s.Unflushed, walked.end+walked.entries*int64(skl.MaxNodeSize))
	return os.Truncate(s.path(name), walked.end)
}

// valueLog keeps Badger from cutting off the sound values after a damaged one,
// by adding an empty log. That takes a log that was closed: any other has a
// long tail that was never written.
func (s *salvage) valueLog(name string) error {
	walked, err := walk(s.path(name))
	if err != nil || walked.end == walked.size {
		return err
	}
	if walked.blankTail {
		return os.Truncate(s.path(name), walked.end)
	}
	var number int
	if _, err := fmt.Sscanf(name, "%d.vlog", &number); err != nil {
		return lost(name, err)
	}
	s.Cut = append(s.Cut, name)
	if err := s.makeRoom(logHeaderSize); err != nil {
		return err
	}
	return durable.WriteFile(s.path(fmt.Sprintf("%06d.vlog", number+1)), make([]byte, logHeaderSize))
}

// A walked log is sound up to its end, which may come before its size.
type walkedLog struct {
	entries, end, size int64
	blankTail          bool // the file ends in zeros
}

func walk(path string) (walkedLog, error) {
	file, err := os.Open(path)
	if err != nil {
		return walkedLog{}, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return walkedLog{}, err
	}
	walked := walkedLog{end: logHeaderSize, size: info.Size()}
	var tail [logHeaderSize]byte
	_, err = file.ReadAt(tail[:], walked.size-logHeaderSize)
	walked.blankTail = err == nil && tail == [logHeaderSize]byte{}
	rest := bufio.NewReaderSize(io.NewSectionReader(file, walked.end, walked.size-walked.end), 64<<10)
	for length := skipEntry(rest); length > 0; length = skipEntry(rest) {
		walked.entries, walked.end = walked.entries+1, walked.end+length
	}
	return walked, nil
}

// skipEntry returns the length of the next entry, or 0 if that is not sound.
func skipEntry(log *bufio.Reader) int64 {
	header, _ := log.Peek(maxEntryHeaderSize) // the last entry may be shorter
	at := 2
	var numbers [3]uint64
	for i := range numbers {
		number, size := binary.Uvarint(header[min(at, len(header)):])
		if size <= 0 || number >= 1<<32 {
			return 0
		}
		numbers[i], at = number, at+size
	}
	if numbers[0] == 0 {
		return 0
	}
	length, sum := int64(at)+int64(numbers[0]+numbers[1]), uint32(0)
	for left := length; left > 0; {
		part, err := log.Peek(int(min(left, int64(log.Size()))))
		if err != nil {
			return 0
		}
		sum, left = crc32.Update(sum, y.CastagnoliCrcTable, part), left-int64(len(part))
		_, _ = log.Discard(len(part)) // they are in the buffer
	}
	var written [crc32.Size]byte
	if _, err := io.ReadFull(log, written[:]); err != nil || binary.BigEndian.Uint32(written[:]) != sum {
		return 0
	}
	return length + crc32.Size
}
