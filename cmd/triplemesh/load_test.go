package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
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

func TestFilesLoadedTogetherStayUpToTheFirstBadOne(t *testing.T) {
	peer := serve(t)
	file := func(subject string) string {
		return writeFile(t, "a.ttl", "<e:"+subject+"> <e:p> <e:o> . <e:all> <e:p> <e:o> .")
	}
	files := []string{file("a"), file("b"), file("c"), writeFile(t, "bad.ttl", "<e:bad> <e:p> <e:o> . }"), file("after")}
	load := append([]string{"load", "--endpoint", peer.endpoint}, files...)
	said, err := command(t, load...).CombinedOutput()
	if err == nil || !strings.Contains(string(said), "bad.ttl:1:23:") || !strings.HasSuffix(string(said), "stays: 5 triples from 3 files.\n") {
		t.Errorf("%v: %s", err, said)
	}
	peer.expectExport("<e:a> <e:p> <e:o> .", "<e:all> <e:p> <e:o> .", "<e:b> <e:p> <e:o> .", "<e:c> <e:p> <e:o> .")
	// One write counts the triple that they share once.
	if said := peer.run(append([]string{"load"}, files[:3]...)...); !strings.HasPrefix(said, "Loaded 4 triples from 3 files") {
		t.Error(said)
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

func (p *process) expectExport(lines ...string) {
	p.t.Helper()
	got := strings.Split(strings.TrimSpace(p.run("export")), "\n")
	if slices.Sort(got); !slices.Equal(got, lines) {
		p.t.Errorf("got %q, want %q", got, lines)
	}
}

func TestReplacingTakesAllFilesOrNone(t *testing.T) {
	peer := serve(t)
	file := func(subject string) string { return writeFile(t, "a.nt", "<e:"+subject+"> <e:p> <e:o> .") }
	peer.run("load", file("kept"))
	peer.run("load", "--graph", "e:g", file("old"), file("both"))
	replace := []string{"load", "--endpoint", peer.endpoint, "--graph", "e:g", "--replace", file("both"), file("new")}

	refused(t, "--replace needs --graph", "load", "--replace", file("new"), "--endpoint", peer.endpoint)
	refused(t, "bad.ttl:1:7:", append(replace, writeFile(t, "bad.ttl", "<e:a> }"))...)
	refused(t, "404", append(replace, serveWeb(t).URL+"/absent")...)
	peer.expectExport("<e:both> <e:p> <e:o> <e:g> .", "<e:kept> <e:p> <e:o> .", "<e:old> <e:p> <e:o> <e:g> .")

	if said := run(t, replace...); !strings.HasPrefix(said, "Loaded 2 triples from 2 files") {
		t.Errorf("load said %q", said)
	}
	peer.expectExport("<e:both> <e:p> <e:o> <e:g> .", "<e:kept> <e:p> <e:o> .", "<e:new> <e:p> <e:o> <e:g> .")
}

// serveWeb has one document, at /moved/data, to which /data leads.
func serveWeb(t *testing.T) *httptest.Server {
	routes := http.NewServeMux()
	routes.Handle("/data", http.RedirectHandler("/moved/data", http.StatusFound))
	routes.HandleFunc("/moved/data", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/ld+json")
		fmt.Fprint(w, `{"@id": "a", "e:p": {"@id": "e:o"}}`)
	})
	web := httptest.NewServer(routes)
	t.Cleanup(web.Close)
	return web
}

func TestRelativeIRIsResolveAgainstWhereADocumentCameFrom(t *testing.T) {
	// The command fetches for its own user, whatever the peer may reach.
	peer, web := serve(t, "--allow-fetch", "127.0.0.2"), serveWeb(t)
	file := writeFile(t, "Zoë 1.ttl", "<> <e:p> <e:o> .")
	peer.run("load", "--graph", "e:g", file, web.URL+"/data")
	peer.run("load", "--base", "e:base", fileURL(file))
	peer.expectExport(
		"<e:base> <e:p> <e:o> .",
		"<file://"+filepath.Dir(file)+"/Zo%C3%AB%201.ttl> <e:p> <e:o> <e:g> .",
		"<"+web.URL+"/moved/a> <e:p> <e:o> <e:g> .")
	refused(t, "--allow-fetch 127.0.0.1", "update", "LOAD <"+web.URL+"/data>", "--endpoint", peer.endpoint)
}

func TestServeFetchesByThePeersPolicyAndOutlivesTheServer(t *testing.T) {
	web := serveWeb(t)
	refused(t, "--allow-fetch 127.0.0.1", "serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback, "--allow-fetch", "127.0.0.2", web.URL+"/data")
	peer := serve(t, "--allow-fetch", "127.0.0.2", "--allow-fetch", "127.0.0.1", web.URL+"/data")
	peer.stop(os.Interrupt)
	web.Close()
	peer = serveOn(t, peer.dir, web.URL+"/data")
	if !strings.Contains(peer.log(), "Warning: starting with what was loaded before") {
		t.Errorf("no warning in\n%s", peer.log())
	}
	peer.expectExport("<" + web.URL + "/moved/a> <e:p> <e:o> .")
}

func TestLenientLoadingSaysWhatItSkipped(t *testing.T) {
	peer := serve(t)
	file := writeFile(t, "a.nt", strings.Repeat("<e:a> <e:p> .\n", 102)+"<e:a> <e:p> <e:o> .")
	refused(t, "--lenient", "load", file, "--endpoint", peer.endpoint)
	said, err := command(t, "load", "--lenient", file, "--endpoint", peer.endpoint).CombinedOutput()
	for _, want := range []string{"Skipped " + file + ":100:13: ", "Skipped 2 more.", "Loaded 1 triple ", "Skipped 102 bad statements."} {
		if err != nil || !strings.Contains(string(said), want) {
			t.Errorf("%v: no %q in\n%s", err, want, said)
		}
	}
}

func TestAFolderSaysWhatItPassesOver(t *testing.T) {
	dir := filepath.Dir(writeFile(t, "a.TTL", "<e:a> <e:p> 1 ."))
	for name, content := range map[string]string{
		"notes.txt": "not RDF", ".hidden.ttl": "not RDF", "LICENSE": "Use it.", "a.ttl.bak": "<e:a> <e:p> 2 .",
		"pom.xml": `<project xmlns="urn:maven"><name>a</name></project>`, "package.json": `{"name": "a"}`,
		"dump": "<e:a> <e:p> 3 .", "a.json": `{"@id": "e:a", "e:p": 4}`,
		"a.xml": `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Seq rdf:about="e:a"/></rdf:RDF>`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	said, err := command(t, "simulate", "--peers", "1", "--json", dir).CombinedOutput()
	if err != nil || !strings.Contains(string(said), "Passing over 5 files ") || !strings.Contains(string(said), `"entries": 12`) {
		t.Errorf("%v\n%s", err, said)
	}
}
