package conformance

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"regexp"
	"testing"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/rdfout"
	"github.com/triplemesh/triplemesh/internal/w3c"
	"github.com/triplemesh/triplemesh/internal/w3c/jsonld"
)

var (
	documentTest    = regexp.MustCompile(`^Test(NTriples|NQuads|Turtle|Trig|XML)(Eval|PositiveSyntax|NegativeSyntax)$`)
	documentFormats = map[string]rdfio.Format{
		"NTriples": rdfio.NTriples, "NQuads": rdfio.NQuads, "Turtle": rdfio.Turtle, "Trig": rdfio.TriG, "XML": rdfio.RDFXML,
	}
)

// checkDocument loads a document of an RDF syntax's suite, and exports it again.
func (c testCase) checkDocument(o *overlay, kind string) error {
	parts := documentTest.FindStringSubmatch(kind)
	if parts == nil {
		return fmt.Errorf("unknown type of test %s", c.Type)
	}
	format, base := documentFormats[parts[1]], cmp.Or(c.base, w3c.FileIRI(c.Action))
	document, err := os.ReadFile(c.Action)
	if err != nil {
		return err
	}
	if err := o.hold(nil); err != nil {
		return err
	}
	whole := "/store?default"
	if rdfout.HoldsGraphs(format) {
		whole = "/store?"
	}
	load := request{
		method: http.MethodPost, target: whole + "&base=" + url.QueryEscape(base),
		header: http.Header{"Content-Type": {format.MediaType()}}, body: string(document),
	}
	o.dirty = true

	if parts[2] == "NegativeSyntax" {
		got, err := o.send(load)
		if err != nil {
			return err
		}
		if got.status != http.StatusBadRequest {
			return fmt.Errorf("%s: got %v, want 400", c.Action, got)
		}
		err = o.checkDataset(rdfio.NQuads, "/store", nil)
		o.dirty = err != nil
		return err
	}

	// Where the suite gives no triples, the overlay must at least keep what the reader finds.
	want, err := parseQuads(document, format, base)
	if parts[2] == "Eval" {
		want, err = w3c.ReadQuads(c.Result)
	}
	if err != nil {
		return err
	}
	if _, err := o.demand(load); err != nil {
		return err
	}
	return cmp.Or(o.checkDataset(rdfio.NQuads, "/store", want), o.checkDataset(format, whole, want))
}

// runJSONLD judges the reader alone, since cases name remote contexts on a public host.
func runJSONLD(t *testing.T, folder string) row {
	r := row{suite: suite{name: "JSON-LD 1.1 to RDF"}}
	found, err := jsonld.Run(folder)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range found {
		result := outcome{id: "json-ld/toRdf/" + c.ID}
		switch {
		case c.Skip != "" && c.Err == nil:
			t.Errorf("%s passes: take it off the list of skips", result.id)
		case c.Skip != "":
			result.status, result.reason = skipped, c.Skip
		case c.Err != nil:
			t.Errorf("%s: %v", result.id, c.Err)
		default:
			result.status = passed
		}
		r.outcomes = append(r.outcomes, result)
	}
	return r
}
