package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/web/webtest"
	"github.com/triplemesh/triplemesh/triples"
)

func TestLinksAreFollowedAndSummarizedByCommands(t *testing.T) {
	peer, web := serve(t, "--host-rate", "1000"), webtest.New(t, 1, webtest.Options{})
	at := func(i int) string { return fmt.Sprint(web.Host(0), "/", i) }
	for i := range 2 {
		web.Put(at(i), triples.Quad{Subject: triples.IRI(at(i)), Predicate: triples.IRI("e:knows"), Object: triples.IRI(at(i + 1))})
	}
	const query = "SELECT ?o { ?s <e:knows> ?o }"
	// says returns both outputs, which must have each text.
	says := func(args []string, environment string, texts ...string) string {
		t.Helper()
		cmd := command(t, args...)
		cmd.Env = append(cmd.Env, environmentPrefix+"ENDPOINT="+peer.endpoint, environmentPrefix+environment)
		got, _ := cmd.CombinedOutput()
		for _, text := range texts {
			if !strings.Contains(string(got), text) {
				t.Errorf("%v: no %q in\n%s", args, text, got)
			}
		}
		return string(got)
	}
	says([]string{"query", query, "--traverse"}, "SEED_URL="+at(0)+" "+at(1), "<"+at(2)+">", "Read 2 documents", "2 contributed; 1 failed", at(2)+": ")
	if got := says([]string{"query", query, "--seed-url", at(0)}, "MAX_DEPTH=1", "raise --max-depth", "may not be whole"); strings.Contains(got, "shards") {
		t.Errorf("a limit is blamed on shards:\n%s", got)
	}
	if got := says([]string{"query", query}, "KEEP=true"); got != "o\n-\n" {
		t.Errorf("the environment has implied a traversal:\n%s", got)
	}
	says([]string{"query", query, "--seed-url", at(0), "--explain", "analyze"}, "FORMAT=table", "contributed\n", "failed: ", "Traversal: mixed. Read 2")
	says([]string{"simulate", "--peers", "1", "--query", query, "--seed-url", at(0)}, "SEED=2", "<"+at(2)+">", "Read 2 documents")

	says([]string{"web", "index", "-f", writeFile(t, "list", at(0)+"\n\n"+at(1)+" "+at(2))}, "CRAWL=", "list, line 3")
	says([]string{"web", "index", at(2)}, "CRAWL=", "no document could be read", at(2)+": ")
	says([]string{"web", "index", at(0)}, "CRAWL=true", "Read 2 documents", "1 failed", "has 2 documents with 2 triples")
	says([]string{"web", "refresh"}, "MAX_DOCUMENTS=1", "raise --max-documents")
	says([]string{"web", "drop"}, "JSON=", "Dropped")
	says([]string{"web", "show"}, "JSON=true", `"documents": 0`)
}
