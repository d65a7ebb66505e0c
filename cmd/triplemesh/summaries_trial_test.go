//go:build trial

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"

	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
)

// TestTenEndpoints prints the last figures of docs/summaries.md. Each endpoint is an overlay of its own.
func TestTenEndpoints(t *testing.T) {
	parts := portraitSlices(t, 8)
	var urls, sources []string
	for _, part := range slices.Concat(parts[:2], parts) {
		urls = append(urls, serve(t, part).endpoint+"/sparql")
		sources = append(sources, "--source", urls[len(urls)-1])
	}
	first := serve(t)
	second := serve(t, "--join", first.invitation())
	began := time.Now()
	fmt.Print(first.run(append([]string{"source", "summarize"}, urls...)...))
	fmt.Println("summarized in", time.Since(began).Round(time.Millisecond))

	whole := serve(t, parts...)
	for _, pattern := range []string{"?s crm:P62_depicts ?o", "?s a crm:E39_Actor", `?who rdfs:label "Abraham Lincoln" . ?portrait crm:P62_depicts ?who`} {
		query := "PREFIX crm: <http://www.cidoc-crm.org/cidoc-crm/> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> SELECT * { " + pattern + " }"
		answer := func(p *process, flags ...string) []string {
			return slices.Sorted(strings.Lines(p.run(append([]string{"query", query, "--format", "tsv"}, flags...)...)))
		}
		want := answer(whole)
		for _, flags := range [][]string{sources, append([]string{"--skip-duplicates"}, sources...)} {
			if got := answer(second, flags...); !slices.Equal(got, want) {
				t.Errorf("%s, %s: %d rows, want %d", pattern, flags[0], len(got)-1, len(want)-1)
			}
			var asked, skipped, rows int
			analysis := second.run(append([]string{"query", query, "--explain", "analyze", "--format", "json"}, flags...)...)
			for _, source := range decode[struct{ Sources []node.Source }](t, analysis).Sources {
				asked, skipped, rows = asked+min(1, source.Requests-source.Probes), skipped+min(1, len(source.Skipped)), rows+source.Rows
			}
			fmt.Printf("%s, %s: %d rows; %d sources asked, %d skipped, %d rows fetched\n", pattern, flags[0], len(want)-1, asked, skipped, rows)
			if (skipped == 2) != (flags[0] == "--skip-duplicates") {
				t.Errorf("%d sources were skipped", skipped)
			}
		}
	}
}

// portraitSlices divides real data by subject, and returns the files.
func portraitSlices(t *testing.T, count int) (files []string) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Shared(t, "data", "npg"), "*.gz"))
	texts := make([]strings.Builder, count)
	for _, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		for quad, err := range rdfio.Read(file, rdfio.Options{Name: path}) {
			if err != nil {
				t.Fatal(err)
			}
			fmt.Fprintln(&texts[xxhash.Sum64String(quad.Subject.Value())%uint64(count)], quad)
		}
		file.Close()
	}
	for i := range texts {
		files = append(files, writeFile(t, "slice.nt", texts[i].String()))
	}
	return files
}
