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
//	read [name=NAME] [format=FORMAT] [base=IRI] [type=MEDIATYPE] [charset=NAME] [blanks=PREFIX] [escaped] [lenient]
//
// It prints the quads and the error. With escaped, the input is one line that
// holds Go escapes such as \xE9. With lenient, it also prints what is skipped.
// Remote contexts come from remoteContexts. The namespaces rdf: and xsd: are shortened.
func TestGolden(t *testing.T) {
	datadriven.Walk(t, "testdata/golden", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var options rdfio.Options
			d.MaybeScanArgs(t, "name", &options.Name)
			d.MaybeScanArgs(t, "format", (*string)(&options.Format))
			d.MaybeScanArgs(t, "base", &options.Base)
			d.MaybeScanArgs(t, "blanks", &options.BlankPrefix)
			d.MaybeScanArgs(t, "type", &options.MediaType)
			if charset, ok := d.Arg("charset"); ok {
				options.MediaType += "; charset=" + charset.SingleVal(t)
			}
			options.Fetch = fetchFrom(remoteContexts)
			document := d.Input
			if d.HasArg("escaped") {
				var err error
				if document, err = strconv.Unquote(`"` + strings.ReplaceAll(document, `"`, `\"`) + `"`); err != nil {
					t.Fatal(err)
				}
			}
			quads, err := readBothWays(t, document, options)
			var skipped []string
			if d.HasArg("lenient") {
				quads, skipped, err = readLeniently(t, document, options)
			}
			var printed strings.Builder
			printed.WriteString(lines(quads))
			for _, problem := range skipped {
				printed.WriteString("skipped: " + problem + "\n")
			}
			if err != nil {
				printed.WriteString("error: " + err.Error())
			}
			return shortened.Replace(printed.String())
		})
	})
}

var shortened = strings.NewReplacer(rdfNamespace, "rdf:", "http://www.w3.org/2001/XMLSchema#", "xsd:")

var remoteContexts = map[string]string{
	"http://e/c/names":  `{"@context": {"name": "e:name"}}`,
	"http://e/c/both":   "\uFEFF" + `{"@context": ["names", {"age": "e:age"}]}`,
	"http://e/c/loop":   `{"@context": ["names", "back"]}`,
	"http://e/c/back":   `{"@context": "./loop"}`,
	"http://e/c/page":   `<!DOCTYPE html>`,
	"http://e/c/broken": `{"@context": {"name" 1}}`,
	"http://e/c/plain":  `{"name": "e:name"}`,
}
