//go:build unix

package disk

import (
	"errors"
	"fmt"
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// fewFiles is more than a store makes in one go.
const fewFiles = 64

// Measure describes the volume of a folder. One that can take no more files has nothing free.
func Measure(dir string) (Volume, error) {
	var stat unix.Statfs_t
	if err := unix.Statfs(dir, &stat); err != nil {
		return Volume{}, fmt.Errorf("measuring the volume of %s: %w", dir, err)
	}
	bytes := func(blocks uint64) int64 { return int64(blocks) * unit(&stat) }
	if stat.Files > 0 && stat.Ffree < fewFiles {
		return Volume{Size: bytes(stat.Blocks)}, nil
	}
	return Volume{Size: bytes(stat.Blocks), Free: bytes(uint64(stat.Bavail))}, nil //nolint:unconvert // signed on FreeBSD
}

// allocated leaves out the holes of a file, which are most of Badger's logs.
func allocated(file fs.FileInfo) int64 { return file.Sys().(*syscall.Stat_t).Blocks * 512 }

func isFull(err error) bool { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }
