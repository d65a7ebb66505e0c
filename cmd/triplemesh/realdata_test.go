package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
)

// The real data has these many distinct triples in the default graph, and in its one named graph.
const realDefault, realNamed = 712_952, 17_949

// The index entries of one copy of all real data, and of [basicData]. A triple in a named graph has a fourth.
const realEntries, basicEntries = 3*realDefault + 4*realNamed, 3 * 665_142

// realData returns the paths of the named folders of real data.
func realData(t testing.TB, folders ...string) (paths []string) {
	if testing.Short() {
		t.Skip("loads real data")
	}
	if _, err := exec.LookPath("python3"); err != nil {
		testenv.Missing(t, "python3")
	}
	for _, folder := range folders {
		paths = append(paths, testenv.Shared(t, "data", folder))
	}
	return paths
}

// basicData is all that the basic queries need.
func basicData(t testing.TB) []string { return realData(t, "npg", "qudt") }

func runTool(t *testing.T, name string, args ...string) {
	t.Helper()
	report := output(t, exec.Command("python3", append([]string{"-B", testenv.Shared(t, "tools", name)}, args...)...))
	if !strings.Contains(report, " 0 failed") || strings.Contains(report, "\n0 passed") {
		t.Fatalf("%v:\n%s", args, report)
	}
}

// checkRealAnswers holds an endpoint against the answers of other engines.
func checkRealAnswers(t *testing.T, endpoint, queries string) {
	t.Helper()
	for _, routing := range []node.Routing{node.Parallel, node.Sequential} {
		runTool(t, "answers.py", fmt.Sprintf("%s/sparql?routing=%s", endpoint, routing), testenv.Shared(t, "queries", queries))
	}
}

func (p *process) expectCount(pattern string, want int) {
	p.t.Helper()
	if got := p.run("query", "--format", "csv", "SELECT (COUNT(*) AS ?n) { "+pattern+" }"); got != fmt.Sprintf("n\r\n%d\r\n", want) {
		p.t.Errorf("%s: got %q, want %d", pattern, got, want)
	}
}

// checkOnEmptyOverlay runs what needs an overlay to itself, and leaves it empty.
func checkOnEmptyOverlay(t *testing.T, writer, reader *process) {
	cases, err := filepath.Glob(filepath.Join(testenv.Shared(t, "cases"), "*.toml"))
	if err != nil {
		t.Fatal(err)
	}
	runTool(t, "cases.py", append([]string{writer.endpoint}, cases...)...)
	writer.run("update", "DROP ALL")

	invalid := testenv.Shared(t, "data", "invalid")
	refused(t, "chart.ttl.gz:27:", "load", invalid, "--endpoint", writer.endpoint)
	reader.expectCount("?s ?p ?o", 0)
	if said := writer.run("load", "--lenient", invalid); !strings.HasSuffix(said, "Skipped 201 bad statements.\n") {
		t.Errorf("load said %q", said)
	}
	reader.expectCount("?s ?p ?o", 12_797) // all but those tagged es-a
	writer.run("update", "DROP ALL")
}

func checkCopies(t *testing.T, oneCopy int, entries []int) {
	t.Helper()
	sum := 0
	for _, held := range entries {
		sum += held
	}
	if want := node.DefaultReplicas * oneCopy; sum != want || slices.Contains(entries, 0) {
		t.Errorf("the peers hold %v entries, %d in all; want some each, and %d in all", entries, sum, want)
	}
}

func TestRealDataOutlastsAJoinAndKills(t *testing.T) {
	data := realData(t, "brick", "fibo", "npg", "qudt", "schemaorg", "timescale")
	peers := []*process{serve(t)}
	join := func() { peers = append(peers, serve(t, "--join", peers[len(peers)-1].invitation())) }
	settled := func() []int {
		return settledEntries(t, len(peers), func(i int) node.Status { return peers[i].status() })
	}
	for range 4 {
		join()
	}
	checkOnEmptyOverlay(t, peers[1], peers[3])
	peers[0].run(append([]string{"load"}, data...)...)
	peers[2].expectCount("?s ?p ?o", realDefault)
	peers[2].expectCount("GRAPH ?g { ?s ?p ?o }", realNamed)
	checkRealAnswers(t, peers[3].endpoint, "full")
	checkRealAnswers(t, peers[4].endpoint, "basic")
	checkCopies(t, realEntries, settled())

	join()
	checkRealAnswers(t, peers[5].endpoint, "basic")
	checkCopies(t, realEntries, settled())

	for i, peer := range peers {
		peer.stop(os.Kill)
		checkRealAnswers(t, peers[(i+1)%len(peers)].endpoint, "basic")
		peers[i] = serveOn(t, peer.dir)
	}
	for _, peer := range peers {
		peer.stop(os.Kill)
	}
	for i, peer := range peers {
		peers[i] = serveOn(t, peer.dir)
	}
	checkRealAnswers(t, peers[4].endpoint, "basic")
	checkCopies(t, realEntries, settled())
}

func TestRealDataOnFiftySimulatedPeers(t *testing.T) {
	checkRealAnswers(t, start(t, append([]string{"simulate", "--peers", "50", "--http", "127.0.0.1:0"}, basicData(t)...)...).endpoint, "basic")
}
