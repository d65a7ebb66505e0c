package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/httpapi"
)

func TestAQueryIsListedCancelledAndLoggedAsSlow(t *testing.T) {
	const token = "open-sesame"
	var document strings.Builder
	for i := range 200 {
		fmt.Fprintf(&document, "<e:s%d> <e:p> %d .\n", i, i)
	}
	peer := serve(t, "--token", token, "--slow-query", "1ns", writeFile(t, "data.ttl", document.String()))
	if want := "Console:        " + peer.endpoint + "/ "; !strings.Contains(peer.log(), want) {
		t.Errorf("no %q in\n%s", want, peer.log())
	}
	refused(t, "administration needs this peer's token", "queries", "--endpoint", peer.endpoint)
	refused(t, `no query "gone"`, "queries", "cancel", "gone", "--endpoint", peer.endpoint, "--token", token)
	refused(t, "is not an ID", "queries", "cancel", "", "--endpoint", peer.endpoint)

	const endless = "# sums\nPREFIX e: <e:>\nSELECT ?a { # \x1b[2J\u009b\n [] e:p ?a . [] e:p ?b . [] e:p ?c . [] e:p ?d . [] e:p ?e FILTER(?a + ?b + ?c + ?d + ?e < 0) }"
	var stdout, stderr bytes.Buffer
	asking := command(t, "query", endless, "--endpoint", peer.endpoint)
	asking.Stdout, asking.Stderr = &stdout, &stderr
	if err := asking.Start(); err != nil {
		t.Fatal(err)
	}
	var running []httpapi.RunningQuery
	await(t, "the query to be listed", func() bool {
		running = decode[[]httpapi.RunningQuery](t, peer.run("queries", "--json", "--token", token))
		return len(running) > 0
	})
	if table := peer.run("queries", "--token", token); !strings.Contains(table, running[0].ID) || !strings.Contains(table, `  SELECT ?a { # \x1b[2J\u009b [] e:p`) {
		t.Errorf("got\n%s", table)
	}
	if offered := run(t, "__complete", "queries", "cancel", "--endpoint", peer.endpoint, "--token", token, ""); !strings.HasPrefix(offered, running[0].ID+"\n") {
		t.Errorf("completion offers %s", offered)
	}
	if said := peer.run("queries", "cancel", running[0].ID, "--token", token); !strings.HasPrefix(said, "Cancelled after") {
		t.Errorf("got %s", said)
	}
	if err := asking.Wait(); err == nil || stdout.Len() > 0 || !strings.Contains(stderr.String(), "cancelled by an administrator") {
		t.Errorf("the client ends with %v\n%s%s", err, &stdout, &stderr)
	}

	peer.run("update", "LOAD SILENT <"+strings.Replace(peer.endpoint, "://", "://me:"+token+"@", 1)+"/absent>", "--token", token)
	peer.stop(os.Interrupt)
	log := peer.log()
	if strings.Count(log, "slow query") != 2 || strings.ContainsAny(log, "\x1b\u009b") || strings.Contains(log, token) {
		t.Errorf("got\n%s", log)
	}
	var entry struct{ ID, Form, Outcome, Text string }
	_, fields, _ := strings.Cut(log, "slow query")
	if err := json.NewDecoder(strings.NewReader(fields)).Decode(&entry); err != nil {
		t.Fatal(err)
	}
	if entry.ID != running[0].ID || entry.Form != "select" || entry.Outcome != "cancelled" || entry.Text != strings.Replace(endless, "\u009b", `\u009b`, 1) {
		t.Errorf("got %+v", entry)
	}
}
