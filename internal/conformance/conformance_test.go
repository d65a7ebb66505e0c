package conformance

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/internal/w3c"
)

// A suite is one row of the table.
type suite struct {
	name     string
	manifest string // below shared/w3c
	// language marks the suites of SPARQL's queries and updates, which are also summed.
	language bool
}

var suites = []suite{
	{name: "SPARQL 1.0 syntax", manifest: "sparql/sparql10/manifest-syntax.ttl", language: true},
	{name: "SPARQL 1.0 evaluation", manifest: "sparql/sparql10/manifest-evaluation.ttl", language: true},
	{name: "SPARQL 1.1 Query", manifest: "sparql/sparql11/manifest-sparql11-query.ttl", language: true},
	{name: "SPARQL 1.1 Update", manifest: "sparql/sparql11/manifest-sparql11-update.ttl", language: true},
	{name: "Results in JSON, CSV and TSV", manifest: "sparql/sparql11/manifest-sparql11-results.ttl"},
	{name: "Protocol", manifest: "sparql/sparql11/protocol/manifest.ttl"},
	{name: "Graph Store Protocol", manifest: "sparql/sparql11/graph-store-protocol/manifest.ttl"},
	{name: "Service Description", manifest: "sparql/sparql11/service-description/manifest.ttl"},
	{name: "Federated Query, syntax", manifest: "sparql/sparql11/syntax-fed/manifest.ttl"},
	{name: "Federated Query, evaluation", manifest: "sparql/sparql11/service/manifest.ttl"},
	{name: "Entailment Regimes", manifest: "sparql/sparql11/entailment/manifest.ttl"},
	{name: "N-Triples", manifest: "rdf/rdf11/rdf-n-triples/manifest.ttl"},
	{name: "N-Quads", manifest: "rdf/rdf11/rdf-n-quads/manifest.ttl"},
	{name: "Turtle", manifest: "rdf/rdf11/rdf-turtle/manifest.ttl"},
	{name: "TriG", manifest: "rdf/rdf11/rdf-trig/manifest.ttl"},
	{name: "RDF/XML", manifest: "rdf/rdf11/rdf-xml/manifest.ttl"},
}

// casesPerOverlay bounds what earlier cases leave behind. Shards never merge,
// so each case scans those of all before it.
const casesPerOverlay = 40

// A testCase is an entry of a manifest.
type testCase struct {
	w3c.Test
	id string // such as sparql10/basic/term-1
	// base is that of an RDF document, where the suite assumes one.
	base string
}

// An outcome is what became of a case. The zero status means that it failed, or did not run.
type outcome struct {
	id     string
	status status
	reason string // of a skip
}

type status int

const (
	passed status = iota + 1
	skipped
)

// TestMain takes name resolution away, since the suites name public hosts.
func TestMain(m *testing.M) {
	var asked atomic.Bool
	net.DefaultResolver = &net.Resolver{PreferGo: true, Dial: func(context.Context, string, string) (net.Conn, error) {
		asked.Store(true)
		return nil, errors.New("these tests resolve no names")
	}}
	code := m.Run()
	if asked.Load() {
		fmt.Println("FAIL: a case tried to resolve a host's name")
		code = 1
	}
	os.Exit(code)
}

func TestW3C(t *testing.T) {
	root := testenv.Shared(t, "w3c")
	var rows []row
	for _, s := range suites {
		cases := readCases(t, filepath.Join(root, s.manifest))
		outcomes := make([]outcome, len(cases))
		rows = append(rows, row{s, outcomes})
		for first := 0; first < len(cases); first += casesPerOverlay {
			end := min(first+casesPerOverlay, len(cases))
			t.Run(fmt.Sprintf("%s from %d", strings.ReplaceAll(s.name, "/", ""), first), func(t *testing.T) {
				t.Parallel()
				runCases(t, cases[first:end], outcomes[first:end])
			})
		}
	}
	rows = append(rows, runJSONLD(t, filepath.Join(root, "json-ld")))
	t.Cleanup(func() { checkReport(t, rows) }) // after the parallel subtests
}

func TestNoCaseOfTheRDFSRegimeIsSkipped(t *testing.T) {
	cases := slices.DeleteFunc(readCases(t, filepath.Join(testenv.Shared(t, "w3c"), "sparql/sparql11/entailment/manifest.ttl")), func(c testCase) bool {
		return !slices.Contains(c.Regimes, "http://www.w3.org/ns/entailment/RDFS")
	})
	if len(cases) != 36 {
		t.Errorf("the regime has %d cases, and docs/conformance.md says 36", len(cases))
	}
	for _, c := range cases {
		if reason, listed := skips[c.id]; listed {
			t.Errorf("%s is skipped, as it %s", c.id, reason)
		}
	}
}

// readCases returns those of a manifest and of all that it includes.
func readCases(t *testing.T, path string) (cases []testCase) {
	t.Helper()
	manifest, err := w3c.ReadManifest(path)
	if err != nil {
		t.Fatal(err)
	}
	folder := filepath.Dir(path)
	for _, test := range manifest.Tests {
		c := testCase{Test: test, id: filepath.Base(filepath.Dir(folder)) + "/" + filepath.Base(folder) + "/" + localName(test.IRI)}
		if manifest.Base != "" {
			c.base = manifest.Base + strings.TrimPrefix(w3c.FileIRI(test.Action), w3c.FileIRI(folder)+"/")
		}
		cases = append(cases, c)
	}
	for _, included := range manifest.Includes {
		cases = slices.Concat(cases, readCases(t, included))
	}
	return cases
}

func localName(iri string) string { return iri[strings.LastIndexAny(iri, "#/")+1:] }

func runCases(t *testing.T, cases []testCase, outcomes []outcome) {
	// Only when needed, so that a run of a few cases is quick.
	start := sync.OnceValues(func() (*overlay, error) { return startOverlay(t, peers) })
	for i, c := range cases {
		t.Run(strings.ReplaceAll(c.id, "/", "."), func(t *testing.T) {
			o, err := start()
			if err != nil {
				t.Fatal(err)
			}
			o.turn = i
			err = c.run(o)
			switch reason, listed := skips[c.id]; {
			case listed && err == nil:
				t.Error("it passes: take it off the list of skips")
			case listed:
				outcomes[i] = outcome{c.id, skipped, reason}
				t.Skipf("%s\n%v", reason, err)
			case err != nil:
				t.Error(err)
			default:
				outcomes[i] = outcome{id: c.id, status: passed}
			}
		})
	}
}

func (c testCase) run(o *overlay) error {
	switch kind := localName(c.Type); kind {
	case "QueryEvaluationTest", "CSVResultFormatTest":
		if strings.HasPrefix(c.id, "sparql11/service/") {
			return c.evaluateFederated(o)
		}
		return c.evaluateQuery(o)
	case "UpdateEvaluationTest":
		return c.evaluateUpdate(o)
	case "PositiveSyntaxTest", "PositiveSyntaxTest11", "PositiveUpdateSyntaxTest11":
		return c.checkSyntax(o, true)
	case "NegativeSyntaxTest", "NegativeSyntaxTest11", "NegativeUpdateSyntaxTest11":
		return c.checkSyntax(o, false)
	case "ProtocolTest", "GraphStoreProtocolTest":
		return c.converse(o)
	case "ServiceDescriptionTest":
		return c.checkDescription(o)
	default:
		return c.checkDocument(o, kind)
	}
}
