package main

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/testenv"
	"github.com/triplemesh/triplemesh/node"
)

// realTriples is the number of distinct triples in realData.
const realTriples = 665_142

func realData(t testing.TB) []string {
	if testing.Short() {
		t.Skip("loads real data")
	}
	if _, err := exec.LookPath("python3"); err != nil {
		testenv.Missing(t, "python3")
	}
	return []string{testenv.Shared(t, "data", "npg"), testenv.Shared(t, "data", "qudt")}
}

// checkRealAnswers holds an endpoint against the answers of other engines.
func checkRealAnswers(t *testing.T, endpoint string) {
	t.Helper()
	for _, routing := range []node.Routing{node.Parallel, node.Sequential} {
		url := fmt.Sprintf("%s/sparql?routing=%s", endpoint, routing)
		report := output(t, exec.Command("python3", testenv.Shared(t, "tools", "answers.py"), url, testenv.Shared(t, "queries", "basic")))
		if !strings.Contains(report, " 0 failed") || strings.Contains(report, "\n0 passed") {
			t.Fatalf("%s:\n%s", url, report)
		}
	}
}

func checkCopies(t *testing.T, entries []int) {
	t.Helper()
	sum := 0
	for _, held := range entries {
		sum += held
	}
	if want := 3 * node.DefaultReplicas * realTriples; sum != want || slices.Contains(entries, 0) {
		t.Errorf("the peers hold %v entries, %d in all; want some each, and %d in all", entries, sum, want)
	}
}

func TestRealDataOutlastsAJoinAndKills(t *testing.T) {
	data := realData(t)
	peers := []*process{serve(t)}
	join := func() { peers = append(peers, serve(t, "--join", peers[len(peers)-1].invitation())) }
	settled := func() []int {
		return settledEntries(t, len(peers), func(i int) node.Status { return peers[i].status() })
	}
	for range 4 {
		join()
	}
	peers[0].run(append([]string{"load"}, data...)...)
	checkRealAnswers(t, peers[4].endpoint)
	checkCopies(t, settled())

	join()
	checkRealAnswers(t, peers[5].endpoint)
	checkCopies(t, settled())

	for i, peer := range peers {
		peer.stop(os.Kill)
		checkRealAnswers(t, peers[(i+1)%len(peers)].endpoint)
		peers[i] = serveOn(t, peer.dir)
	}
	for _, peer := range peers {
		peer.stop(os.Kill)
	}
	for i, peer := range peers {
		peers[i] = serveOn(t, peer.dir)
	}
	checkRealAnswers(t, peers[4].endpoint)
	checkCopies(t, settled())
}

func TestRealDataOnFiftySimulatedPeers(t *testing.T) {
	checkRealAnswers(t, start(t, append([]string{"simulate", "--peers", "50", "--http", "127.0.0.1:0"}, realData(t)...)...).endpoint)
}
