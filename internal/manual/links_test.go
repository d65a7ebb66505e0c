package manual

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func docs(t *testing.T) []string {
	t.Chdir(testenv.Root(t))
	paths, err := filepath.Glob("docs/*.md")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no pages: %v", err)
	}
	return paths
}

func TestEveryLinkLeadsToAFileAndItsHeading(t *testing.T) {
	for _, path := range append(docs(t), "README.md") {
		for _, link := range Links(read(t, path)) {
			address, err := url.Parse(link)
			if err != nil {
				t.Errorf("%s: %v", path, err)
				continue
			}
			if address.IsAbs() {
				continue
			}
			target := path
			if address.Path != "" {
				target = filepath.Join(filepath.Dir(path), address.Path)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s: %v", path, link, err)
			} else if address.Fragment != "" && !slices.Contains(Anchors(read(t, target)), address.Fragment) {
				t.Errorf("%s links to %s, but %s has no such heading", path, link, target)
			}
		}
	}
}

func TestTheREADMELeadsToEveryPage(t *testing.T) {
	for _, path := range docs(t) {
		if !slices.Contains(Links(read(t, "README.md")), filepath.ToSlash(path)) {
			t.Errorf("README.md has no link to %s", path)
		}
	}
}
