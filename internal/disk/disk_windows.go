package disk

import (
	"errors"
	"fmt"
	"io/fs"

	"golang.org/x/sys/windows"
)

// Measure describes the volume of a folder.
func Measure(dir string) (Volume, error) {
	var free, size uint64
	name, err := windows.UTF16PtrFromString(dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, &size, nil)
	}
	if err != nil {
		return Volume{}, fmt.Errorf("measuring the volume of %s: %w", dir, err)
	}
	return Volume{Size: int64(size), Free: int64(free)}, nil
}

func allocated(file fs.FileInfo) int64 { return file.Size() }

func isFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}
