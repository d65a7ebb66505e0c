//go:build unix && !linux

package disk

import (
	"os"

	"golang.org/x/sys/unix"
)

func unit(stat *unix.Statfs_t) int64 { return int64(stat.Bsize) }

func allocate(file *os.File, from, to int64) error { return fill(file, from, to) }
