package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

func TestASummaryIsMadeByOnePeerAndListedByALightOne(t *testing.T) {
	first := serve(t, writeFile(t, "a.ttl", `<urn:a> <urn:p> 1, 2 .`))
	light := serveOn(t, t.TempDir(), "--light", "--join", first.invitation())
	source := first.endpoint + "/sparql"
	if got := first.run("source", "summarize", source+"?key=hunter2"); !strings.HasSuffix(got, ": 2 triples of 1 predicate, summarized in 61 B\n") || strings.Contains(got, "hunter2") {
		t.Errorf("got %q", got)
	}
	listed := decode[[]node.Summary](t, light.run("source", "list", "--json"))
	if table := light.run("source", "list"); len(listed) != 1 || !strings.Contains(table, listed[0].URL) || strings.Contains(table, "hunter2") {
		t.Fatalf("got %+v and\n%s", listed, table)
	}
	for want, args := range map[string][]string{
		"give the URL":               {"summarize"},
		"not the URL of an endpoint": {"drop", listed[0].URL, "sparql"},
		source + "/missing failed":   {"summarize", source + "/missing"},
		"after it were not tried":    {"drop", source, listed[0].URL},
	} {
		refused(t, want, slices.Concat([]string{"source"}, args, []string{"--endpoint", light.endpoint})...)
	}
	if got := light.run("source", "drop", listed[0].URL) + first.run("source", "list"); got != listed[0].URL+": dropped\n" {
		t.Errorf("got %q", got)
	}
}
