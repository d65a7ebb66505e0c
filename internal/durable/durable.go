// Package durable writes small files so that a crash leaves the old content or
// the new, never a mixture.
package durable

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
)

// TemporarySuffix ends the name of a file that is still being written.
const TemporarySuffix = ".tmp"

// WriteFile replaces a file with one that only its owner can read.
func WriteFile(path string, content []byte) error {
	// A file that is there already would keep its mode and owner, and a link would be followed.
	_ = syscall.Unlink(path + TemporarySuffix) // if it stays, the next line fails
	file, err := os.OpenFile(path+TemporarySuffix, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return Rename(file.Name(), path)
}

// Rename renames a file within its folder, and waits until that is on disk.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	if runtime.GOOS == "windows" {
		return nil // folders cannot be synced there
	}
	dir, err := os.Open(filepath.Dir(to))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
