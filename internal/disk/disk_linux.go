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
