package sparql_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

func suiteFiles(t *testing.T, suite, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "w3c", "sparql", suite), "*", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no %s in %s (error: %v)", pattern, suite, err)
	}
	return paths
}

// syntaxTests tells for the file of each syntax test whether it is valid.
func syntaxTests(t *testing.T, suite string) map[string]bool {
	t.Helper()
	valid := map[string]bool{}
	for _, path := range suiteFiles(t, suite, "manifest.ttl") {
		manifest, err := w3c.ReadManifest(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, test := range manifest.Tests {
			if strings.Contains(test.Type, "SyntaxTest") {
				valid[test.Action] = strings.Contains(test.Type, "#Positive")
			}
		}
	}
	if len(valid) == 0 {
		t.Fatalf("no syntax tests in %s", suite)
	}
	return valid
}

// inManifest tells the file of a test from the leftovers beside it, some of
// which use draft syntax such as :p{2,4}.
func inManifest(t *testing.T, path string) bool {
	t.Helper()
	return strings.Contains(readFile(t, filepath.Join(filepath.Dir(path), "manifest.ttl")), filepath.Base(path)+">")
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func checkFile(t *testing.T, kind, path string, valid bool) {
	t.Run(kind+"/"+filepath.Base(filepath.Dir(path))+"/"+filepath.Base(path), func(t *testing.T) {
		const base = "http://example.org/suite/"
		var err error
		if text := readFile(t, path); filepath.Ext(path) == ".ru" {
			_, err = sparql.ParseUpdate(text, base)
		} else {
			var query *sparql.Query
			if query, err = sparql.ParseQuery(text, base); err == nil {
				checkRoundTrip(t, query)
			}
		}
		switch {
		case valid && err != nil:
			t.Fatal(err)
		case !valid && err == nil:
			t.Fatal("parsed, want a syntax error")
		case !valid:
			t.Log(err)
		}
	})
}

func TestW3C(t *testing.T) {
	for suite, patterns := range map[string][]string{"sparql10": {"*.rq"}, "sparql11": {"*.rq", "*.ru"}} {
		t.Run(suite, func(t *testing.T) {
			syntax := syntaxTests(t, suite)
			for path, valid := range syntax {
				if valid {
					checkFile(t, "positive", path, true)
				} else {
					checkFile(t, "negative", path, false)
				}
			}
			for _, pattern := range patterns {
				for _, path := range suiteFiles(t, suite, pattern) {
					if _, done := syntax[path]; !done && inManifest(t, path) {
						checkFile(t, "evaluation", path, true)
					}
				}
			}
		})
	}
}
