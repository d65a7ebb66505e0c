package spill

import (
	"errors"
	"fmt"
	"hash/crc32"
	"os"
	"sync"
	"syscall"

	"github.com/dustin/go-humanize"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/logs"
)

var log = logs.Spill

const scratchSuffix = ".spill"

// A scratch is the one file of a query, however many runs it writes. It is made
// at the first write, and only grows.
type scratch struct {
	pool *Pool

	mu   sync.Mutex
	file *os.File
	size int64
}

// An extent is one write to a scratch file.
type extent struct {
	offset   int64
	length   int
	checksum uint32
}

func (s *scratch) write(content []byte) (extent, error) {
	offset, err := s.allot(int64(len(content)))
	if err == nil {
		_, err = s.file.WriteAt(content, offset)
	}
	return extent{offset, len(content), crc32.ChecksumIEEE(content)}, explain(err)
}

func (s *scratch) allot(bytes int64) (offset int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	settings := &s.pool.settings
	offset, s.size = s.size, s.size+bytes
	if s.pool.space.Add(bytes) > settings.Space {
		return 0, fmt.Errorf("%w: the queries on a peer need more than the limit of %s of disk for their sorts and groups; narrow this one, or raise --spill-space",
			limits.ErrTooLarge, humanize.IBytes(uint64(settings.Space)))
	}
	if s.file == nil {
		if err = os.MkdirAll(settings.Dir, 0o700); err == nil {
			s.file, err = os.CreateTemp(settings.Dir, "*"+scratchSuffix) // for its owner alone
		}
	}
	return offset, err
}

func explain(err error) error {
	switch {
	case err == nil, errors.Is(err, limits.ErrTooLarge):
		return err
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("%w: the query's sorts and groups do not fit in memory, and the peer's disk is full; narrow it, or free some space", limits.ErrTooLarge)
	default:
		return fmt.Errorf("writing the query's scratch file: %w", err)
	}
}

// read returns an extent, in the buffer if that has room.
func (s *scratch) read(at extent, buffer []byte) ([]byte, error) {
	if cap(buffer) < at.length {
		buffer = make([]byte, at.length)
	}
	buffer = buffer[:at.length]
	if _, err := s.file.ReadAt(buffer, at.offset); err != nil {
		return nil, fmt.Errorf("reading the query's scratch file: %w", err)
	}
	if crc32.ChecksumIEEE(buffer) != at.checksum {
		return nil, errors.New("the query's scratch file is damaged: check the peer's disk")
	}
	return buffer, nil
}

func (s *scratch) remove() {
	if s.file != nil {
		if err := errors.Join(s.file.Close(), os.Remove(s.file.Name())); err != nil {
			log.Warnw("removing a scratch file", "error", err)
		}
	}
	s.pool.space.Add(-s.size)
}
