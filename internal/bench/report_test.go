package main

import (
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func sampleReport() *report {
	return &report{
		options: options{parts: strings.Split(allParts, ",")},
		sets: []*setResult{{
			name: "some data", triples: 1000,
			virtuoso: loadResult{seconds: []float64{3, 2, 9}, loaders: 2},
			one:      loadResult{seconds: []float64{2}},
			many:     loadResult{seconds: []float64{10}},
			queries: []queryResult{
				{query: query{name: "fast"}, runs: 9, virtuoso: 1, one: 0.1, many: 0.5},
				{query: query{name: "slow & <odd>"}, runs: 3, virtuoso: 1, one: 3.6, many: 18},
				{query: query{name: "other"}, leftOut: "a | b"},
			},
			disk: diskResult{one: 80_000},
		}},
		replace: &replaceResult{triples: 5000, before: 100, after: 110},
	}
}

func wantLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(text, line) {
			t.Errorf("no %q in:\n%s", line, text)
		}
	}
}

func TestVerdicts(t *testing.T) {
	text := sampleReport().markdown(false)
	wantLines(t, text,
		"one peer | at least 1.5 | 1.50 | met |",
		"8 peers | at least 0.4 | **0.300** | **missed** |",
		"one peer, geometric mean | at most 0.7 | 0.600 | met |",
		"worst query | at most 3 | **3.60** | **missed** |",
		"8 peers, geometric mean | at most 2 | **3.00** | **missed** |",
		"| at most 80 | 80.0 | met |",
		"| at most 1 |  | **missed**: **1.10** |",
		"| Geometric mean of 2 |",
		"| `other` | a \\| b |")
	if strings.Contains(text, "idle") || strings.Contains(text, "Peak") {
		t.Errorf("what was not measured is shown:\n%s", text)
	}
}

func TestOneMissSpoilsATarget(t *testing.T) {
	for _, values := range [][]float64{{2, 0.5}, {0.5, 2}, {0, 2}} {
		if _, verdict := (target{bound: 1}).judge(values...); verdict != "**missed**" {
			t.Errorf("%v: %q", values, verdict)
		}
	}
}

func TestAFailedQueryVoidsTheVerdict(t *testing.T) {
	r := sampleReport()
	r.sets[0].queries[2] = queryResult{query: query{name: "other"}, failure: errors.New("they differ")}
	wantLines(t, r.markdown(false), "| 0.600 | **void**", "| `other` | **Failed**: `they differ` |")
	if r.failures() == nil {
		t.Error("the command would succeed")
	}
}

func TestFigure(t *testing.T) {
	for value, want := range map[float64]string{0: "", 0.01234: "0.012", 1: "1.00", 12.34: "12.3", 99.99: "100", 123456.7: "123,457"} {
		if got := figure(value); got != want {
			t.Errorf("%v: got %q, want %q", value, got, want)
		}
	}
}

func TestDocsKeepTheirText(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, docsPage)
	if err := os.WriteFile(path, []byte("Method\n"+beginMarker+"Old\n"+endMarker+"Outlook\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	r := sampleReport()
	if err := writeDocs(folder, r); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(path)
	if want := "Method\n" + beginMarker + "\n" + r.markdown(true) + "\n" + endMarker + "Outlook\n"; string(text) != want {
		t.Errorf("got:\n%s", text)
	}
	for _, name := range []string{loadPlotName, "performance-some-data.svg"} {
		wantLines(t, string(text), "("+name+")")
		plot, err := os.ReadFile(filepath.Join(folder, name))
		if err = errors.Join(err, xml.Unmarshal(plot, new(struct{}))); err != nil || strings.Contains(string(plot), "NaN") {
			t.Errorf("%s: %v\n%s", name, err, plot)
		}
	}
	if _, _, err := readDocs(filepath.Join("..", "..", "docs")); err != nil {
		t.Error(err)
	}
}
