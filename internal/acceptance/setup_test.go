//go:build linux

package acceptance

import (
	"bytes"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

const (
	version     = "v0.0.1-test"
	releaseName = "triplemesh_" + version + "_linux_" + runtime.GOARCH
	archiveName = releaseName + ".tar.gz"
)

// scratch has what the tests share: a git repository and a release.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "acceptance"); err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

// environment leaves out the developer's own settings.
func environment() []string {
	kept := slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "TRIPLEMESH_") || strings.HasPrefix(setting, "GOLOG_") || strings.HasPrefix(setting, "GIT_")
	})
	return append(kept, "GOWORK=off", "GIT_CONFIG_GLOBAL="+os.DevNull)
}

// run runs a program that must succeed, and returns its standard output.
func run(t *testing.T, dir, program string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.CommandContext(t.Context(), program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = dir, environment(), &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s%s", cmd.Args, err, stdout, &stderr)
	}
	return string(stdout)
}

func readFile(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func need(t *testing.T, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			testenv.Missing(t, program)
		}
	}
}

// origin returns the URL of a repository with the checkout as it is now, committed or not.
func origin(t *testing.T) string {
	if testing.Short() {
		t.Skip("builds the command several times")
	}
	need(t, "git", "bash")
	root, repository := testenv.Root(t), filepath.Join(scratch, "origin.git")
	if _, err := os.Stat(repository); err != nil {
		run(t, scratch, "git", "init", "--bare", repository)
		git := []string{"--git-dir", repository, "--work-tree", root, "-c", "user.name=test", "-c", "user.email=test@example.org"}
		run(t, root, "git", append(git, "add", "--all")...)
		run(t, root, "git", append(git, "commit", "--message", "The checkout")...)
		// go test keeps a result until something changes that this process itself has looked at.
		for _, source := range []string{".ci", "cmd", "docs", "internal", "node", "simulate", "triples"} {
			_ = filepath.WalkDir(filepath.Join(root, source), func(string, fs.DirEntry, error) error { return nil })
		}
		readFile(t, filepath.Join(root, "go.mod"))
		readFile(t, filepath.Join(root, "README.md"))
	}
	return "file://" + repository
}

func clone(t *testing.T) string {
	dir := t.TempDir()
	run(t, dir, "git", "clone", origin(t), ".")
	return dir
}

// buildRelease builds for this machine, in a new clone.
func buildRelease(t *testing.T, dist string) {
	run(t, clone(t), "env", "DIST="+dist, ".ci/release", version, "linux/"+runtime.GOARCH)
}

// dist returns the folder with the archive and its checksum.
func dist(t *testing.T) string {
	dir := filepath.Join(scratch, "dist")
	if _, err := os.Stat(dir); err != nil {
		buildRelease(t, dir)
	}
	return dir
}

// unpack returns a new folder with the content of the archive.
func unpack(t *testing.T) string {
	dir := t.TempDir()
	run(t, dir, "tar", "--extract", "--file", filepath.Join(dist(t), archiveName))
	return filepath.Join(dir, releaseName)
}
