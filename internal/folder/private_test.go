//go:build unix

package folder

import (
	"io/fs"
	"os"
	"testing"
)

func TestLockTakesAFolderAndItsSecretsFromOtherUsers(t *testing.T) {
	f := folderWith(t, map[string]string{formatFile: "triplemesh 1", Identity: "", Overlay: "", Invitation: "", Serving: ""})
	must(t, os.Mkdir(f.Path(Store), 0o700))
	modes := map[string]fs.FileMode{".": 0o700, Store: 0o700, Identity: 0o600, Overlay: 0o600, Invitation: 0o600, Serving: 0o600}
	for name := range modes {
		must(t, os.Chmod(f.Path(name), 0o755))
	}
	unlock, err := f.Lock()
	must(t, err)
	must(t, unlock())
	for name, want := range modes {
		info, err := os.Stat(f.Path(name))
		must(t, err)
		if info.Mode().Perm() != want {
			t.Errorf("%s has the mode %v, want %v", name, info.Mode(), want)
		}
	}
}
