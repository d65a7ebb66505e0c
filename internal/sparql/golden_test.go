package sparql_test

import (
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/triplemesh/triplemesh/internal/sparql"
)

// TestGolden runs the files in testdata/golden, whose commands are "query",
// "update" and "write", with an optional base=IRI, and "unnest".
// Run it with -rewrite to renew them.
func TestGolden(t *testing.T) {
	datadriven.Walk(t, "testdata/golden", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			var base string
			d.MaybeScanArgs(t, "base", &base)
			if d.Cmd == "write" {
				return rewritten(t, d.Input, base)
			}
			if d.Cmd == "unnest" {
				return unnested(t, d.Input)
			}
			if d.Cmd != "query" && d.Cmd != "update" {
				d.Fatalf(t, "unknown command %q", d.Cmd)
			}
			tree, err := outline(d.Cmd, d.Input, base)
			if err != nil {
				return err.Error()
			}
			return tree
		})
	})
}

// outline parses text as a "query" or an "update", and prints its tree.
func outline(kind, text, base string) (string, error) {
	var p printer
	if kind == "update" {
		update, err := sparql.ParseUpdate(text, base)
		if err != nil {
			return "", err
		}
		p.update(update)
	} else {
		query, err := sparql.ParseQuery(text, base)
		if err != nil {
			return "", err
		}
		p.query(query)
	}
	return p.out.String(), nil
}
