package rdfio_test

import (
	"strconv"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/triplemesh/triplemesh/internal/rdfio"
)

// TestGolden runs the scripts in testdata. The one command is
//
//	read [name=NAME] [format=FORMAT] [base=IRI] [blanks=PREFIX] [escaped]
//
// It prints the quads and the error. With escaped, the input is one line that
// holds Go escapes such as \xE9.
func TestGolden(t *testing.T) {
	datadriven.Walk(t, "testdata/golden", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var options rdfio.Options
			d.MaybeScanArgs(t, "name", &options.Name)
			d.MaybeScanArgs(t, "format", (*string)(&options.Format))
			d.MaybeScanArgs(t, "base", &options.Base)
			d.MaybeScanArgs(t, "blanks", &options.BlankPrefix)
			document := d.Input
			if d.HasArg("escaped") {
				var err error
				if document, err = strconv.Unquote(`"` + strings.ReplaceAll(document, `"`, `\"`) + `"`); err != nil {
					t.Fatal(err)
				}
			}
			quads, err := readBothWays(t, document, options)
			if err != nil {
				return lines(quads) + "error: " + err.Error()
			}
			return lines(quads)
		})
	})
}
