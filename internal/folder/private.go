package folder

import (
	"io/fs"
	"os"
	"runtime"

	"github.com/triplemesh/triplemesh/internal/logs"
)

var log = logs.Folder

// ofOthers are the permissions of everyone but the owner.
const ofOthers fs.FileMode = 0o077

// IsExposed reports whether others than its owner may use a file or folder.
func IsExposed(path string) bool {
	info, err := os.Stat(path)
	// Windows has no permission bits, and a pipe or a terminal keeps nothing.
	return err == nil && runtime.GOOS != "windows" && (info.Mode().IsRegular() || info.IsDir()) && info.Mode()&ofOthers != 0
}

// makePrivate mends the modes that mkdir, a copy or a restored backup has left.
// It only warns where it cannot, since some volumes have fixed modes.
func (f Folder) makePrivate() {
	for _, name := range []string{Identity, Overlay, Invitation, Serving} {
		if path := f.Path(name); IsExposed(path) && restrict(path, 0o600) {
			log.Warnf("%s holds a secret, and other users had access to it: its mode is now 0600", path)
		}
	}
	for _, path := range []string{string(f), f.Path(Store), f.Path(Journals)} {
		// A sticky folder, such as /tmp, is meant for everyone.
		if info, err := os.Stat(path); err == nil && info.Mode()&fs.ModeSticky == 0 && IsExposed(path) {
			restrict(path, 0o700)
		}
	}
}

func restrict(path string, mode fs.FileMode) bool {
	err := os.Chmod(path, mode)
	if err != nil {
		log.Warnf("other users have access to %s, and it cannot be taken from them: %v", path, err)
	}
	return err == nil
}
