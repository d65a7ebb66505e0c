package disk

import (
	"errors"
	"io/fs"
	"os"
)

// Used returns the space that the files in and below a folder take. They may come and go meanwhile.
func Used(dir string) (bytes int64, _ error) {
	err := fs.WalkDir(os.DirFS(dir), ".", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Type().IsRegular() {
			var info fs.FileInfo
			if info, err = entry.Info(); err == nil {
				bytes += allocated(info)
			}
		}
		// A folder that is a volume of its own has a lost+found, which only root may read.
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			return nil
		}
		return err
	})
	return bytes, err
}
