package disk

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
)

// A Ballast is the path of a file that only takes up space, so that there is
// some to give back when another program has filled the volume.
type Ballast string

// Size returns the bytes that the ballast holds.
func (b Ballast) Size() int64 {
	info, err := os.Stat(string(b))
	if err != nil {
		return 0
	}
	return info.Size()
}

// Resize makes the ballast hold so many bytes.
func (b Ballast) Resize(size int64) error {
	now := b.Size()
	if size == now {
		return nil
	}
	file, err := os.OpenFile(string(b), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if size < now {
		// Some file systems hand out freed space only after a sync.
		return errors.Join(file.Truncate(size), file.Sync(), file.Close())
	}
	return errors.Join(allocate(file, now, size), file.Close())
}

// fill writes noise, which a file system cannot compress away.
func fill(file *os.File, from, to int64) error {
	_, err := io.CopyN(io.NewOffsetWriter(file, from), rand.Reader, to-from)
	return err
}
