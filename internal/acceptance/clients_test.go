//go:build linux

package acceptance

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
)

func TestRealClients(t *testing.T) {
	need(t, "curl", "roqet")
	if exec.Command(python, "-c", "import rdflib, SPARQLWrapper").Run() != nil {
		testenv.Missing(t, "Debian's python3-rdflib and python3-sparqlwrapper")
	}
	release := unpack(t)
	for _, page := range []string{filepath.Join(release, "docs", "clients.md"), "testdata/corners.md"} {
		t.Run(filepath.Base(page), func(t *testing.T) { reader{T: t, dir: t.TempDir(), bin: release}.follow(page) })
	}
}
