package rdfio_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

func TestW3CSuites(t *testing.T) {
	for folder, format := range map[string]rdfio.Format{
		"rdf-n-triples": rdfio.NTriples,
		"rdf-n-quads":   rdfio.NQuads,
		"rdf-turtle":    rdfio.Turtle,
		"rdf-trig":      rdfio.TriG,
		"rdf-xml":       rdfio.RDFXML,
	} {
		t.Run(folder, func(t *testing.T) {
			manifest, err := w3c.ReadManifest(testenv.Shared(t, "w3c", "rdf", "rdf11", folder, "manifest.ttl"))
			if err != nil {
				t.Fatal(err)
			}
			for _, test := range manifest.Tests {
				options := rdfio.Options{Format: format}
				if manifest.Base != "" {
					_, name, _ := strings.Cut(filepath.ToSlash(test.Action), "/"+folder+"/")
					options.Base = manifest.Base + name
				}
				t.Run(test.Name, func(t *testing.T) { runW3CTest(t, test, options) })
			}
			t.Logf("%d tests", len(manifest.Tests))
		})
	}
}

func runW3CTest(t *testing.T, test w3c.Test, options rdfio.Options) {
	document := fileText(t, test.Action)
	got, err := readBothWays(t, document, options)
	if strings.HasSuffix(test.Type, "NegativeSyntax") {
		if !errors.As(err, new(*rdfio.SyntaxError)) {
			t.Fatalf("got %v, want a syntax error", err)
		}
		return
	}
	if err != nil {
		t.Fatal(err)
	}
	options.Format = ""
	if undeclared := mustRead(t, document, options); lines(undeclared) != lines(got) {
		t.Errorf("with no format given, got\n%swant\n%s", lines(undeclared), lines(got))
	}
	switch {
	case strings.HasSuffix(test.Type, "Eval"):
		want := mustRead(t, fileText(t, test.Result), rdfio.Options{Name: test.Result})
		if !w3c.Isomorphic(got, want) {
			t.Errorf("got\n%swant\n%s", lines(got), lines(want))
		}
	case !strings.HasSuffix(test.Type, "PositiveSyntax"):
		t.Fatalf("unknown test type %s", test.Type)
	}
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}
