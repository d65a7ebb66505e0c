//go:build linux

package acceptance

import (
	"bytes"
	"debug/elf"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

func TestTheREADMEHoldsInAClone(t *testing.T) {
	dir, bin := clone(t), t.TempDir()
	reader{T: t, dir: dir, bin: bin, inClone: true}.follow(filepath.Join(dir, "README.md"))
	if _, err := os.Stat(filepath.Join(bin, "triplemesh")); err != nil {
		t.Errorf("the README does not install the command: %v", err)
	}
	if untracked := run(t, dir, "git", "status", "--porcelain", "triplemesh-data*"); untracked != "" {
		t.Errorf("git would commit the data folders, which have the overlay's secret:\n%s", untracked)
	}
}

func TestTheREADMEHoldsInAnArchive(t *testing.T) {
	dir := unpack(t)
	reader{T: t, dir: dir, bin: dir}.follow(filepath.Join(dir, "README.md"))
}

func TestTheTutorialHoldsInAnEmptyFolder(t *testing.T) {
	release := unpack(t)
	reader{T: t, dir: t.TempDir(), bin: release}.follow(filepath.Join(release, "docs", "tutorial.md"))
}

func TestAnArchiveHasItsChecksumLicenceAndAStaticBinaryOfItsVersion(t *testing.T) {
	if got := run(t, dist(t), "sha256sum", "--check", "triplemesh_"+version+"_checksums.txt"); !strings.HasPrefix(got, archiveName+": ") {
		t.Errorf("the checksums cover %s", got)
	}
	dir := unpack(t)
	if !bytes.Contains(readFile(t, filepath.Join(dir, "LICENSE")), []byte("Apache License")) {
		t.Error("LICENSE is not the licence")
	}
	if got := run(t, dir, "./triplemesh", "version"); !strings.Contains(got, version) {
		t.Errorf("the version is %s", got)
	}
	binary, err := elf.Open(filepath.Join(dir, "triplemesh"))
	if err != nil {
		t.Fatal(err)
	}
	defer binary.Close()
	if libraries, err := binary.ImportedLibraries(); err != nil || len(libraries) > 0 {
		t.Errorf("the binary needs %v: %v", libraries, err)
	}
}

func TestAReleaseIsTheSameInAnotherCloneWithAnotherUmaskAndTimeZone(t *testing.T) {
	first, second := dist(t), t.TempDir()
	t.Setenv("TZ", "UTC-9")
	defer syscall.Umask(syscall.Umask(0o077))
	buildRelease(t, second)
	if !bytes.Equal(readFile(t, filepath.Join(first, archiveName)), readFile(t, filepath.Join(second, archiveName))) {
		t.Error("the archives differ")
	}
}

func TestABadVersionOrTargetIsRefusedBeforeAnyBuild(t *testing.T) {
	need(t, "bash")
	for want, args := range map[string][]string{
		"give a version":              nil,
		"not 'linux/amd64'":           {"linux/amd64"},
		"not 'v1.0.0 -X main.other'":  {"v1.0.0 -X main.other"},
		"'linux/sparc' is not one of": {"v1.0.0", "linux/amd64", "linux/sparc"},
	} {
		out := filepath.Join(t.TempDir(), "dist")
		cmd := exec.Command(filepath.Join(testenv.Root(t), ".ci", "release"), args...)
		cmd.Env = append(environment(), "DIST="+out)
		if printed, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(printed), want) {
			t.Errorf("%q: %v, want %q in: %s", args, err, want, printed)
		}
		if _, err := os.Stat(out); err == nil {
			t.Errorf("%q: something was built", args)
		}
	}
}

func TestAnotherModuleEmbedsPeers(t *testing.T) {
	const module = "github.com/triplemesh/triplemesh"
	source, dir := clone(t), t.TempDir()
	// The sums are copied, so that no checksum database is asked.
	run(t, ".", "cp", "testdata/embed/main.go", filepath.Join(source, "go.sum"), dir)
	run(t, dir, "go", "mod", "init", "example.org/embed")
	run(t, dir, "go", "mod", "edit", "-require", module+"@v0.0.0", "-replace", module+"="+source)
	run(t, dir, "go", "list", "-mod=mod", "-deps")
	// Its requirements are resolved. In a workspace, the build cache already has all that it imports.
	workspace := "GOWORK=" + filepath.Join(dir, "go.work")
	run(t, dir, "env", workspace, "go", "work", "init", ".", source)
	if got, want := run(t, dir, "env", workspace, "go", "run", ".", t.TempDir()), "<urn:flatland> \"Geometrie\"@de\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
