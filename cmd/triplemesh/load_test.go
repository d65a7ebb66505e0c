package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestAFileWithAnErrorIsRefusedWithItsPlaceAndChangesNothing(t *testing.T) {
	peer := serve(t)
	file := writeFile(t, "broken.ttl", "<urn:a> <urn:p> 1 .\n<urn:b> <urn:p> ex:c .\n")
	refused(t, file+":2:17: ", "load", file, "--endpoint", peer.endpoint)
	if status := peer.status(); status.Entries != 0 || !status.Settled {
		t.Errorf("%+v", status)
	}
}

func TestLoadingTwiceAddsNothingButBlankNodes(t *testing.T) {
	peer := serve(t)
	dir := filepath.Dir(writeFile(t, "a.ttl", "<urn:a> <urn:p> 1, 2 . [] <urn:p> 3 ."))
	for _, want := range []int{3, 4} {
		peer.run("load", dir)
		if rows := peer.rows(everything); rows != want {
			t.Errorf("got %d rows, want %d", rows, want)
		}
	}
}

func TestStandardInputIsLoadedIntoAGraph(t *testing.T) {
	peer := serve(t)
	cmd := command(t, "load", "-", "--graph", "urn:g", "--endpoint", peer.endpoint)
	cmd.Stdin = strings.NewReader("@prefix : <urn:> . :a :p :b .")
	output(t, cmd)
	if named, unnamed := peer.rows("SELECT * { GRAPH <urn:g> { ?s ?p ?o } }"), peer.rows(everything); named != 1 || unnamed != 0 {
		t.Errorf("%d in the graph, and %d outside", named, unnamed)
	}
}
