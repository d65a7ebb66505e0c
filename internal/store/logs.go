package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/triplemesh/triplemesh/internal/disk"
)

// Space that was free a moment ago may be gone when Badger writes to it. So the
// logs get theirs beforehand, by a call that fails with an error and not a signal.

// logStep is what a log is allocated in: the most that a write to one mapped byte can need.
const logStep = 2 << 20

// A mappedLog follows the file that Badger appends to, among those of one kind.
type mappedLog struct {
	dir, format string
	number      int
	// written is at least what is in the file.
	written, allocated int64
}

func (l *mappedLog) path(number int) string {
	return filepath.Join(l.dir, fmt.Sprintf(l.format, number))
}

func (l *mappedLog) exists(number int) bool {
	_, err := os.Stat(l.path(number))
	return err == nil
}

// find turns to the newest file, which holds at most so many bytes.
func (l *mappedLog) find(written int64) {
	l.number, l.written, l.allocated = 0, written, 0
	files, _ := os.ReadDir(l.dir) // without a file, nothing is allocated
	for _, file := range files {
		var number int
		if _, err := fmt.Sscanf(file.Name(), "%d"+filepath.Ext(l.format), &number); err == nil {
			l.number = max(l.number, number)
		}
	}
}

// lacks returns what has to be allocated for so many bytes more, in a file that takes at most limit.
func (l *mappedLog) lacks(bytes, limit int64) int64 {
	if l.format == "" || bytes == 0 {
		return 0
	}
	end := min(l.written, limit) + bytes
	return max((end+logStep-1)/logStep*logStep-l.allocated, 0)
}

func (l *mappedLog) allocate(bytes int64) error {
	if bytes == 0 {
		return nil
	}
	switch err := disk.Preallocate(l.path(l.number), l.allocated, bytes); {
	case errors.Is(err, fs.ErrNotExist): // Badger's collector has moved on by more than one
		l.find(l.written)
	case err != nil:
		return disk.Explain(l.dir, err)
	default:
		l.allocated += bytes
	}
	return nil
}

// advance notes a write, with which Badger may have begun the next file.
func (l *mappedLog) advance(bytes int64) {
	if l.written += bytes; l.format != "" && bytes > 0 && l.exists(l.number+1) {
		l.find(bytes)
	}
}
