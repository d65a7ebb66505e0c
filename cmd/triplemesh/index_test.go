package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
)

func TestIndexesAreAddedListedAndDroppedThroughAnyPeer(t *testing.T) {
	const name, label = "http://e.example/name", "http://e.example/label"
	first := serve(t, writeFile(t, "a.ttl", `PREFIX : <http://e.example/> :a :name "Ganymede" ; :label "moon" .`))
	second := serve(t, "--join", first.invitation())
	expect := func(p *process, want string, args ...string) {
		t.Helper()
		if got := p.run(args...); got != want {
			t.Errorf("%v: got\n%swant\n%s", args, got, want)
		}
	}
	export, both := first.run("export"), "<"+label+">: ready\n<"+name+">: ready\n"
	expect(first, "", "index", "list")
	for range 2 {
		expect(second, both, "index", "add", label, "<"+name+">")
	}
	expect(first, both, "index", "list")
	expect(first, export, "export")
	if got := first.run("status"); !strings.Contains(got, "Index:     <"+name+">: ready\n") {
		t.Errorf("got\n%s", got)
	}
	first.run("check")

	expect(first, "<"+label+">: dropped\n", "index", "drop", label)
	if got := first.run("index", "add", "--all", "--no-wait"); !strings.HasPrefix(got, "all predicates: ") {
		t.Errorf("got %q", got)
	}
	expect(second, "<"+label+">: in the index of all predicates: ready\n", "index", "add", label)
	expect(second, "all predicates: dropped\n", "index", "drop", "--all")
	if got := decode[[]node.Index](t, first.run("index", "list", "--json")); !slices.Equal(got, []node.Index{{Predicate: name, State: "ready"}}) {
		t.Errorf("got %+v", got)
	}

	for want, args := range map[string][]string{
		"either the IRIs of predicates, or --all": {"add"},
		"give either":                          {"drop", name, "--all"},
		"only the predicates before it":        {"add", name, "label"},
		"is empty":                             {"add", "<>"},
		"prefixed name":                        {"add", "rdfs:label"},
		"not an absolute IRI":                  {"add", "label"},
		"there is no index of <" + label + ">": {"drop", name, label},
	} {
		refused(t, want, slices.Concat([]string{"index"}, args, []string{"--endpoint", first.endpoint})...)
	}
	refused(t, "unknown command", "index", "remove")
	expect(first, "<"+name+">: ready\n", "index", "list")
}

func TestTheStateOfAnIndexTellsItsProgress(t *testing.T) {
	for want, index := range map[string]node.Index{
		"building, 1,200 triples read":           {State: "building", QuadsRead: 1200},
		"building, 500 of 9,000 entries stored":  {State: "building", QuadsRead: 1200, Entries: 9000, EntriesStored: 500},
		"closing; held up: a holder is far away": {State: "closing", Obstacle: "a holder is far away"},
	} {
		if got := stateOf(index); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
