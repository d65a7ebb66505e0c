package folder

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func folderWith(t *testing.T, files map[string]string) Folder {
	f := Folder(t.TempDir())
	for name, content := range files {
		must(t, os.WriteFile(f.Path(name), []byte(content), 0o600))
	}
	return f
}

func TestLockMakesAFolderWithItsFormat(t *testing.T) {
	f := Folder(filepath.Join(t.TempDir(), "not", "there"))
	if isNew, err := f.Check(); !isNew || err != nil || f.InUse() {
		t.Fatalf("before: new is %v, in use is %v, error %v", isNew, f.InUse(), err)
	}
	unlock, err := f.Lock()
	must(t, err)
	must(t, unlock())
	if isNew, err := f.Check(); isNew || err != nil {
		t.Errorf("after: new is %v, error %v", isNew, err)
	}
	if content, err := os.ReadFile(f.Path(formatFile)); string(content) != "triplemesh 1\n" {
		t.Errorf("the format is %q, error %v", content, err)
	}
}

func TestFolderServesOnePeerAtATime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := Folder(t.TempDir())
		for range 2 {
			unlock, err := f.Lock()
			must(t, err)
			_, err = f.Lock()
			wantError(t, err, string(f)+" is in use by a running peer")
			if !f.InUse() {
				t.Error("not in use while locked")
			}
			must(t, unlock())
			if f.InUse() {
				t.Error("in use after unlocking")
			}
		}
	})
}

func TestForeignFolderIsRefusedAndLeftAlone(t *testing.T) {
	for _, c := range []struct{ file, content, want string }{
		{formatFile, fmt.Sprintln("triplemesh", Format+1), fmt.Sprintf("has format %d, and this version reads up to %d: upgrade", Format+1, Format)},
		{formatFile, "triplemesh 0", "is not a triplemesh data folder"},
		{formatFile, "triplemesh one", "is not a triplemesh data folder"},
		{formatFile, "1", "is not a triplemesh data folder"},
		{formatFile, "", "is not a triplemesh data folder"},
		{"thesis.tex", "", `holds other files, such as "thesis.tex"`},
	} {
		f := folderWith(t, map[string]string{c.file: c.content})
		_, err := f.Lock()
		wantError(t, err, c.want)
		files, _ := os.ReadDir(string(f))
		if content, _ := os.ReadFile(f.Path(c.file)); len(files) != 1 || string(content) != c.content {
			t.Errorf("%s with %q: the folder now holds %v", c.file, c.content, files)
		}
	}
}

func TestLeftoversDoNotMakeAFolderForeign(t *testing.T) {
	f := folderWith(t, map[string]string{".DS_Store": "", "lost+found": "", "lock": "", "format.tmp": "triple"})
	unlock, err := f.Lock()
	must(t, err)
	must(t, unlock())
}

func TestFileIsNoFolder(t *testing.T) {
	_, err := Folder(folderWith(t, map[string]string{"file": ""}).Path("file")).Lock()
	wantError(t, err, "cannot make the data folder")
}

func TestReadTellsMissingFromWrittenAndDamaged(t *testing.T) {
	f := folderWith(t, map[string]string{Identity: `{"Replicas": `})
	var settings struct{ Replicas int }
	if found, err := f.Read(Overlay, &settings); found || err != nil {
		t.Errorf("a missing file: found is %v, error %v", found, err)
	}
	must(t, f.Write(Overlay, struct{ Replicas int }{3}))
	if found, err := f.Read(Overlay, &settings); !found || err != nil || settings.Replicas != 3 {
		t.Errorf("a written file: %+v, found is %v, error %v", settings, found, err)
	}
	_, err := f.Read(Identity, &settings)
	wantError(t, err, "cannot read "+f.Path(Identity))
}
