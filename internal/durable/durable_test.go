package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("the file holds %q, error %v; want %q", got, err, want)
	}
}

func TestWriteFileReplacesTheFileAndWhatACrashLeft(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, WriteFile(path, []byte("the old content")))
	must(t, os.WriteFile(path+TemporarySuffix, []byte("half of some other con"), 0o600))
	must(t, WriteFile(path, []byte("new")))
	wantContent(t, path, "new")
	if _, err := os.Stat(path + TemporarySuffix); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the temporary file is left: %v", err)
	}
}

func TestOnlyTheOwnerCanReadTheFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no permission bits")
	}
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, nil, 0o644))
	must(t, os.WriteFile(path+TemporarySuffix, nil, 0o644))
	must(t, WriteFile(path, []byte("secret")))
	info, err := os.Stat(path)
	must(t, err)
	if info.Mode().Perm() != 0o600 {
		t.Errorf("mode %v", info.Mode())
	}
}

func TestFailedWriteKeepsTheOldContent(t *testing.T) {
	path := filepath.Join(t.TempDir(), "file")
	must(t, WriteFile(path, []byte("old")))
	must(t, os.Mkdir(path+TemporarySuffix, 0o700))
	if WriteFile(path, []byte("new")) == nil {
		t.Error("no error")
	}
	wantContent(t, path, "old")
}

func TestRenameReportsAMissingFile(t *testing.T) {
	dir := t.TempDir()
	if err := Rename(filepath.Join(dir, "from"), filepath.Join(dir, "to")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
