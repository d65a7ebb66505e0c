package main

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/httpapi"
	"github.com/triplemesh/triplemesh/node"
)

const everything = "SELECT * { ?s ?p ?o }"

func TestAColleagueJoinsAndEitherAnswersAJoinOverBothFiles(t *testing.T) {
	library := serve(t, writeFile(t, "books.ttl", `<urn:book> <urn:title> "Flatland" ; <urn:subject> <urn:geometry> .`))
	lab := serve(t, "--join", library.invitation())
	if said := lab.run("load", writeFile(t, "topics.nt", `<urn:geometry> <urn:label> "Geometry" .`)); !strings.HasPrefix(said, "Loaded 1 triple from 1 file in ") {
		t.Errorf("load said %q", said)
	}
	for _, peer := range []*process{library, lab} {
		got := peer.run("query", "SELECT ?title ?label { [] <urn:title> ?title ; <urn:subject> [ <urn:label> ?label ] }")
		if want := "title       label\n----------  ----------\n\"Flatland\"  \"Geometry\"\n"; got != want {
			t.Errorf("got\n%swant\n%s", got, want)
		}
		if status := peer.status(); status.Peers != 2 {
			t.Errorf("%+v", status)
		}
	}
}

func TestASignalStopsAPeerCleanlyAndItsFolderBringsItBack(t *testing.T) {
	file := writeFile(t, "a.ttl", "[] <urn:p> 1 .")
	peer := serve(t, "--token", "sesame", "--replicas", "2", file, file)
	if !strings.Contains(peer.log(), "from 1 file ") {
		t.Errorf("the same content was loaded twice:\n%s", peer.log())
	}
	before := peer.status()
	for _, signal := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		if code := peer.stop(signal); code != 0 {
			t.Errorf("%v: exit code %d\n%s", signal, code, peer.log())
		}
		peer = serveOn(t, peer.dir, file)
		if after := peer.status(); after.ID != before.ID || after.Replicas != 2 || !strings.HasPrefix(after.Addresses[0], "/ip4/127.0.0.1/") {
			t.Errorf("was %+v, is %+v", before, after)
		}
		if rows := peer.rows(everything); rows != 1 {
			t.Errorf("%d rows: the file's blank node was loaded again, or lost", rows)
		}
	}
	refused(t, "token", "load", file, "--endpoint", peer.endpoint)
	peer.run("load", file, "--token", strings.TrimSpace(run(t, "token", "--data", peer.dir)))
}

func TestFlagsComeFromTheEnvironmentUnlessGiven(t *testing.T) {
	peer := serve(t)
	for _, c := range []struct{ environment, flag string }{{peer.endpoint, "--json"}, {"not an address", "--endpoint=" + peer.endpoint}} {
		cmd := command(t, "status", c.flag)
		cmd.Env = append(cmd.Env, "TRIPLEMESH_ENDPOINT="+c.environment, "TRIPLEMESH_JSON=true")
		if status := decode[node.Status](t, output(t, cmd)); status.Peers != 1 {
			t.Errorf("%+v: %+v", c, status)
		}
	}
}

func TestEachMistakeAtTheStartGetsOnePlainMessage(t *testing.T) {
	running, other := serve(t), serve(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	invitation := running.invitation()
	forged, err := dht.ParseInvitation(invitation)
	if err != nil {
		t.Fatal(err)
	}
	forged.Secret = dht.NewSecret()
	wrongSecret, err := forged.Encode()
	if err != nil {
		t.Fatal(err)
	}
	toStopped, closed := other.invitation(), other.status().Addresses[0]
	other.stop(os.Interrupt)

	for _, c := range []struct {
		want  string
		flags []string
	}{
		{"is in use: stop what is using it, or give another with --http", []string{"--http", taken.Addr().String()}},
		{"is in use: stop what is using it, or give another --listen", []string{"--listen", running.status().Addresses[0]}},
		{"is in use by a running peer", []string{"--data", running.dir}},
		{"holds other files", []string{"--data", filepath.Dir(writeFile(t, "thesis.txt", ""))}},
		{"not an invitation", []string{"--join", "hello"}},
		{"cut short or mistyped", []string{"--join", invitation[:len(invitation)-5]}},
		{"invitation", []string{"--join", wrongSecret}},
		{"check that it is running", []string{"--join", toStopped}},
		{"broken.ttl:1:", []string{"--join", invitation, writeFile(t, "broken.ttl", "<urn:a> <urn:p> .")}},
		{"cannot write the invitation", []string{"--join", invitation, "--invite-file", filepath.Join(t.TempDir(), "absent", "line")}},
		{"cannot dial this one back", []string{"--join", invitation, "--announce", closed}},
		{"belongs to another overlay", []string{"--join", invitation, "--data", other.dir}},
		{"is not a TCP multiaddr", []string{"--listen", "127.0.0.1:4001"}},
		{"there is no file or folder", []string{"absent.ttl"}},
	} {
		refused(t, c.want, slices.Concat([]string{"serve", "--data", t.TempDir(), "--http", "127.0.0.1:0", "--listen", loopback}, c.flags)...)
	}
	refused(t, "no peer is running on the folder", "invite", "--data", other.dir)

	// Both would fail if a peer that failed to start had become a holder.
	running.run("update", "INSERT DATA { <urn:a> <urn:p> 1 }")
	await(t, "the inviter to settle", func() bool { return running.status().Settled })
}

func TestAPeerThatIsNotRunningGetsOnePlainMessage(t *testing.T) {
	peer := serve(t)
	peer.stop(os.Interrupt)
	for _, args := range [][]string{{"status"}, {"health"}, {"query", everything}, {"load", writeFile(t, "a.nt", "")}} {
		refused(t, "no peer is running at "+peer.endpoint, append(args, "--endpoint", peer.endpoint)...)
	}
}

func TestALoadThatWasJournalledIsFinishedAfterAKill(t *testing.T) {
	const triples = 60_000
	var document strings.Builder
	for i := range triples {
		fmt.Fprintf(&document, "<urn:s%d> <urn:p> <urn:o%d> .\n", i, i)
	}
	first := serve(t, "--shard-size", "4000")
	second := serve(t, "--join", first.invitation())

	load := command(t, "load", writeFile(t, "many.nt", document.String()), "--endpoint", first.endpoint)
	if err := load.Start(); err != nil {
		t.Fatal(err)
	}
	await(t, "the first entries", func() bool { return first.status().Entries > 0 })
	first.stop(os.Kill)
	second.stop(os.Kill)
	t.Log("load:", load.Wait())

	peers := []*process{serveOn(t, first.dir), serveOn(t, second.dir)}
	if entries := settledEntries(t, 2, func(i int) node.Status { return peers[i].status() }); !slices.Equal(entries, []int{3 * triples, 3 * triples}) {
		t.Errorf("the peers hold %v entries", entries)
	}
	if rows := peers[1].rows("SELECT * { ?s <urn:p> ?o . ?same ?p ?o . ?same ?q ?o }"); rows != triples {
		t.Errorf("%d triples are in all three indexes", rows)
	}
}

func TestQueryWarnsOfAPartialAnswer(t *testing.T) {
	first := serve(t, "--replicas", "1", "--shard-size", "8")
	peers := []*process{first, serve(t, "--join", first.invitation())}
	first.run("load", "example/moons.ttl")
	settledEntries(t, len(peers), func(i int) node.Status { return peers[i].status() })
	// Through all three indexes, so that the other peer has some part whatever its identity.
	const query = "SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { ?s ?p ?o . ?x ?p ?y } UNION { ?s ?p ?o . ?x ?q ?o } }"
	ask := func(flags ...string) (printed string, code int) {
		cmd := command(t, append([]string{"query", query, "--endpoint", first.endpoint}, flags...)...)
		said, _ := cmd.CombinedOutput()
		return string(said), cmd.ProcessState.ExitCode()
	}
	if printed, code := ask("--partial"); code != 0 || strings.Contains(printed, "Warning") {
		t.Errorf("with both peers: %d\n%s", code, printed)
	}
	peers[1].stop(os.Kill)
	if printed, code := ask(); code != 1 || !strings.Contains(printed, "shard") {
		t.Errorf("without --partial: %d\n%s", code, printed)
	}
	if printed, code := ask("--partial"); code != 0 || !strings.Contains(printed, "the answer is not whole") || !strings.Contains(printed, "totals") {
		t.Errorf("with --partial: %d\n%s", code, printed)
	}
}

func TestQueryWarnsWhereAProxyHasDroppedTheCompleteness(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(httpapi.PeerHeader, "true")
		w.Header().Set("Content-Type", "text/csv")
		fmt.Fprint(w, "n\r\n871\r\n")
	}))
	defer proxy.Close()
	said, err := command(t, "query", "SELECT ?n {}", "--partial", "--format", "csv", "--endpoint", proxy.URL).CombinedOutput()
	if err != nil || !strings.Contains(string(said), "may not be whole") {
		t.Errorf("%v\n%s", err, said)
	}
}

func TestQueryWarnsOfAnAnswerThatMayBeStale(t *testing.T) {
	first := serve(t)
	peers := []*process{first, serve(t, "--join", first.invitation())}
	settledEntries(t, len(peers), func(i int) node.Status { return peers[i].status() })
	ask := func(peer *process) string {
		printed, err := command(t, "query", everything, "--endpoint", peer.endpoint).CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, printed)
		}
		return string(printed)
	}
	together := ask(first)
	for _, peer := range peers {
		peer.stop(os.Kill)
	}
	if alone := ask(serveOn(t, first.dir)); alone != together+staleWarning+"\n" {
		t.Errorf("together:\n%salone:\n%s", together, alone)
	}
}
