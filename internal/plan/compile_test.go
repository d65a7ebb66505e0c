package plan

import (
	"errors"
	"fmt"
	"strconv"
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
	return compileWith(t, text, Options{})
}

func compileWith(t *testing.T, text string, options Options) (*Query, error) {
	t.Helper()
	parsed, err := sparql.ParseQuery(prologue+text, "")
	if err != nil {
		t.Fatal(err)
	}
	return Compile(parsed, options)
}

func mustCompile(t *testing.T, text string) *Query {
	t.Helper()
	return mustCompileWith(t, text, Options{})
}

func mustCompileWith(t *testing.T, text string, options Options) *Query {
	t.Helper()
	q, err := compileWith(t, text, options)
	if err != nil {
		t.Fatal(err)
	}
	if err := q.Plan.Check(); err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return q
}

// TestGolden runs the files in testdata/golden, whose commands are "plan" and "choose".
// Run it with -rewrite to renew them.
func TestGolden(t *testing.T) {
	datadriven.Walk(t, "testdata/golden", func(t *testing.T, path string) {
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			if d.Cmd == "choose" {
				return abbreviations.Replace(choose(t, d))
			}
			if d.Cmd != "plan" {
				d.Fatalf(t, "unknown command %q", d.Cmd)
			}
			return abbreviations.Replace(outline(mustCompileWith(t, d.Input, Options{Selection: selectionOf(d)})))
		})
	})
}

// selectionOf takes for each predicate who has it: "overlay" or a source, and perhaps a colon and the matches.
func selectionOf(d *datadriven.TestData) Selection {
	if len(d.CmdArgs) == 0 {
		return nil
	}
	return func(pattern sparql.Triple) (providers Providers) {
		holders, isListed := d.Arg(strings.TrimPrefix(pattern.Predicate.Term.Value(), "urn:"))
		providers.InOverlay = !isListed
		for _, holder := range holders.Vals {
			var estimate *Estimate
			name, count, _ := strings.Cut(holder, ":")
			if matches, err := strconv.Atoi(count); err == nil {
				estimate = &Estimate{Matches: matches}
			}
			if name == "overlay" {
				providers.InOverlay, providers.Estimate = true, estimate
			} else {
				providers.Sources = append(providers.Sources, Source{URL: name, Estimate: estimate})
			}
		}
		return providers
	}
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
		if err != nil && !errors.Is(err, ErrTooLarge) {
			t.Fatal(err)
		}
	})
}
