package main

import (
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/triples"
)

func TestQueriesAndUpdatesWithSources(t *testing.T) {
	const token = "open-sesame"
	data := remotetest.Quads([]triples.Quad{{Subject: triples.IRI("e:io"), Predicate: triples.IRI("e:name"), Object: triples.String("Io")}})
	guarded := remotetest.New(t, data, remotetest.Quirks{Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
		if r.Header.Get("Authorization") == "Bearer "+token {
			return false
		}
		http.Error(w, "who is \x1b[2J there?", http.StatusUnauthorized)
		return true
	}})
	original, mirror, closed := guarded.URL+"/open/a", guarded.URL+"/open/b?dataset=1,2&format=json", guarded.URL+"/closed"
	peer := serve(t, writeFile(t, "a.nt", "<e:io> <e:orbits> <e:jupiter> .\n"), "--credentials", writeFile(t, "logins", guarded.URL+"/open token "+token))
	peer.run("source", "summarize", original, mirror)

	const query = "SELECT ?name { ?moon <e:orbits> ?planet ; <e:name> ?name }"
	ask := func(sources string, flags ...string) (answer, warnings string) {
		var said strings.Builder
		cmd := command(t, append([]string{"query", query, "--endpoint", peer.endpoint}, flags...)...)
		cmd.Env, cmd.Stderr = append(cmd.Env, environmentPrefix+"SOURCE="+sources), &said
		printed, err := cmd.Output()
		if err != nil {
			t.Fatal(err, said.String())
		}
		return string(printed), said.String()
	}
	expect := func(text string, patterns ...string) {
		t.Helper()
		for _, pattern := range patterns {
			if !regexp.MustCompile(pattern).MatchString(text) {
				t.Errorf("no %q in\n%s", pattern, text)
			}
		}
	}
	answer, warnings := ask(closed, "--source", mirror, "--format", "csv")
	expect(answer+warnings, "^name\r\nIo\r\n$")
	answer, warnings = ask(original+" "+mirror+"\n"+closed, "--skip-duplicates", "--partial", "--format", "csv")
	expect(answer, "^name\r\nIo\r\n$")
	expect(warnings, `went on without \S+/closed, which failed: the server answered 401`, `/open/\S+ was skipped as a duplicate for \S+ <e:name>`, `may not be whole`, "^[^\x1b]*$")
	answer, _ = ask(original+" "+mirror, "--skip-duplicates", "--explain", "analyze", "--format", "table")
	expect(answer, `(bound join on \?moon|without bindings)\n +asks \S+, with about 1 new triple\n +skips \S+ as a duplicate`, `source +requests +probes +rows +bytes +ms\n`, `/open/\S+ +[1-9]\d* +\d+ +1 +[1-9]`)
	refused(t, closed, "query", query, "--source", closed, "--endpoint", peer.endpoint)
	refused(t, "--source is empty", "query", query, "--source", "", "--endpoint", peer.endpoint)

	peer.run("update", "INSERT { ?s <e:name> ?name } WHERE { ?s <e:name> ?name }", "--source", original)
	if got := peer.rows(query); got != 1 {
		t.Errorf("the update stored %d names, want 1", got)
	}

	peer.stop(os.Interrupt)
	if strings.Contains(peer.log(), token) {
		t.Errorf("the token is in\n%s", peer.log())
	}
	err := filepath.WalkDir(peer.dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		content, err := os.ReadFile(path)
		if strings.Contains(string(content), token) {
			t.Errorf("the token is in %s", path)
		}
		return err
	})
	if err != nil {
		t.Error(err)
	}
}
