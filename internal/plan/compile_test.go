package plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

const (
	xsdNamespace = "http://www.w3.org/2001/XMLSchema#"
	prologue     = "PREFIX : <urn:> PREFIX xsd: <" + xsdNamespace + "> "
)

var abbreviations = strings.NewReplacer(xsdNamespace, "xsd:", vocabulary.Type.Value(), "rdf:type")

func compile(t *testing.T, text string) (*Query, error) {
	t.Helper()
	parsed, err := sparql.ParseQuery(prologue+text, "")
	if err != nil {
		t.Fatal(err)
	}
	return Compile(parsed, Options{})
}

func mustCompile(t *testing.T, text string) *Query {
	t.Helper()
	q, err := compile(t, text)
	if err != nil {
		t.Fatal(err)
	}
	if err := q.Plan.Check(); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return q
}

// TestGolden runs the files in testdata/golden, whose commands are "plan", "choose",
// and "refuse" with a query on each line. Run it with -rewrite to renew them.
func TestGolden(t *testing.T) {
	datadriven.Walk(t, "testdata/golden", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			if d.Cmd == "plan" {
				return abbreviations.Replace(outline(mustCompile(t, d.Input)))
			}
			if d.Cmd == "choose" {
				return abbreviations.Replace(choose(t, d))
			}
			if d.Cmd != "refuse" {
				d.Fatalf(t, "unknown command %q", d.Cmd)
			}
			var refusals strings.Builder
			for text := range strings.Lines(d.Input) {
				_, err := compile(t, text)
				if !errors.Is(err, ErrUnsupported) {
					d.Fatalf(t, "%s gives %v", text, err)
				}
				fmt.Fprintln(&refusals, err)
			}
			return refusals.String()
		})
	})
}

// choose takes peers and a latency, and for each predicate its matches, subjects and objects.
func choose(t *testing.T, d *datadriven.TestData) string {
	peers, weights, everything := 32, Weights{}, 0
	d.MaybeScanArgs(t, "peers", &peers)
	d.MaybeScanArgs(t, "latency", &weights.Latency)
	d.MaybeScanArgs(t, "everything", &everything)
	q := mustCompile(t, d.Input)
	q.Plan = q.Plan.Estimated(func(p *Pattern) *Estimate {
		e := &Estimate{Everything: everything}
		d.ScanArgs(t, strings.TrimPrefix(p.Terms[keyspace.Predicate].Term.Value(), "urn:"), &e.Matches, &e.Subjects, &e.Objects)
		return e
	})
	return course(q, weights, peers)
}

func TestHugeQueriesAreRefused(t *testing.T) {
	patterns := strings.Repeat("?s :p ?o . ", limits.Steps-1)
	mustCompile(t, "ASK { "+patterns+"}")
	var variables strings.Builder
	for i := range limits.Variables + 1 {
		fmt.Fprintf(&variables, "?v%d ", i)
	}
	for want, text := range map[string]string{
		"more than 10000 steps":     "ASK { " + patterns + "?s :p ?o }",
		"more than 65536 variables": "SELECT " + variables.String() + "{}",
	} {
		if _, err := compile(t, text); !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// Whatever parses is planned or refused, and a plan is one that other peers accept.
func FuzzCompile(f *testing.F) {
	for _, text := range randomQueries()[:40] {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parsed, err := sparql.ParseQuery(text, "")
		if err != nil {
			return
		}
		q, err := Compile(parsed, Options{})
		if err == nil && outline(q) != "" {
			err = q.Plan.Check()
		}
		if err != nil && !errors.Is(err, ErrUnsupported) && !errors.Is(err, ErrTooLarge) {
			t.Fatal(err)
		}
	})
}
