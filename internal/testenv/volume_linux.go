package testenv

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

// A Volume is the folder of a small file system that a test may fill.
type Volume string

// Mount makes a volume of so many bytes, in memory, for the length of a test.
func Mount(tb testing.TB, size int) Volume {
	tb.Helper()
	dir := tb.TempDir()
	if err := syscall.Mount("tmpfs", dir, "tmpfs", 0, fmt.Sprint("mode=0700,size=", size)); err != nil {
		Missing(tb, fmt.Sprintf("the right to mount a tmpfs (%v)", err))
	}
	tb.Cleanup(func() {
		if err := syscall.Unmount(dir, syscall.MNT_DETACH); err != nil {
			tb.Error(err)
		}
	})
	return Volume(dir)
}

// Path returns the path of something on the volume.
func (v Volume) Path(name string) string { return filepath.Join(string(v), name) }

// Fill acts as another program that takes the last byte.
func (v Volume) Fill(tb testing.TB) {
	tb.Helper()
	file, err := os.OpenFile(v.Path("filler"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		tb.Fatal(err)
	}
	defer file.Close()
	for zeros := make([]byte, 1<<20); err == nil; {
		_, err = file.Write(zeros)
	}
	if !errors.Is(err, syscall.ENOSPC) {
		tb.Fatal(err)
	}
}

// Release gives back so many bytes of what Fill has taken, or all if that is less.
func (v Volume) Release(tb testing.TB, bytes int64) {
	tb.Helper()
	info, err := os.Stat(v.Path("filler"))
	if err == nil {
		err = os.Truncate(v.Path("filler"), max(info.Size()-bytes, 0))
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// Resize changes the size of the volume while it is in use.
func (v Volume) Resize(tb testing.TB, size int) {
	tb.Helper()
	if err := syscall.Mount("tmpfs", string(v), "tmpfs", syscall.MS_REMOUNT, fmt.Sprint("size=", size)); err != nil {
		tb.Fatal(err)
	}
}
