package disk

import (
	"cmp"
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

func unit(stat *unix.Statfs_t) int64 { return int64(cmp.Or(stat.Frsize, stat.Bsize)) } //nolint:unconvert // narrower on 32 bits

func allocate(file *os.File, from, to int64) error {
	err := unix.Fallocate(int(file.Fd()), 0, from, to-from)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINTR) {
		return fill(file, from, to)
	}
	return err
}

// Preallocate gives space to a part of a sparse file, where the system can.
func Preallocate(path string, offset, length int64) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer file.Close()
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_KEEP_SIZE, offset, length)
	}
	if errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
