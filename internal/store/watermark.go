package store

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
)

// A watermark is a file with the version of the last commit. Badger takes damage
// in a log for the end that a crash leaves, and would come up in a sound but
// earlier state, without writes that were acknowledged.
//
// It is written after the commit and not synced, so it may be behind, never ahead.
type watermark struct {
	file    *os.File
	version uint64 // at opening; 0 if that cannot be told
	sync    bool   // on closing
}

// openWatermark reads the version, which is followed by its complement as a check.
func openWatermark(dir string, sync bool) (*watermark, error) {
	file, err := os.OpenFile(filepath.Join(dir, "WATERMARK"), os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	w := &watermark{file: file, sync: sync}
	var content [16]byte
	_, err = file.ReadAt(content[:], 0)
	if version := binary.BigEndian.Uint64(content[:]); err == nil && version == ^binary.BigEndian.Uint64(content[8:]) {
		w.version = version
	}
	return w, nil
}

func (w *watermark) note(version uint64) {
	if _, err := w.file.WriteAt(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, version), ^version), 0); err != nil {
		log.Warnw("noting a write, which is on disk all the same", "error", err)
	}
}

func (w *watermark) close() error {
	if w == nil {
		return nil
	}
	if !w.sync {
		return w.file.Close()
	}
	return errors.Join(w.file.Sync(), w.file.Close())
}
