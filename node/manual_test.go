package node_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

func TestTheManualShowsTheExampleAndItsOutput(t *testing.T) {
	example := strings.ReplaceAll(string(must(os.ReadFile("example_program_test.go"))), "\t// ", "")
	blocks := regexp.MustCompile("(?ms)^```(?:go|text)\n(.*?)^```$").FindAllStringSubmatch(string(must(os.ReadFile("../docs/go.md"))), -1)
	if len(blocks) != 2 {
		t.Errorf("docs/go.md has %d blocks of code and output", len(blocks))
	}
	for _, block := range blocks {
		if !strings.Contains(example, block[1]) {
			t.Errorf("the example lacks\n%s", block[1])
		}
	}
}

// The manual tells users to put text into a query in this way.
func TestAStringInAQueryStaysItsText(t *testing.T) {
	peer := startBench(t, simulate.Config{Peers: 1}).Peer(0)
	for _, text := range []string{"", `" AS ?x) {} #`, `\u0022 AS ?x) {} #`, `\u005C`, `\U00000022`, `\`, "a\r\n\x00\x1b\u2028'"} {
		var got []triples.Term
		for row, err := range must(peer.Query(fmt.Sprintf("SELECT (%v AS ?x) {}", triples.String(text)), node.QueryOptions{})).Rows(t.Context()) {
			got = append(got, must(row, err)...)
		}
		if !slices.Equal(got, []triples.Term{triples.String(text)}) {
			t.Errorf("%q has become %v", text, got)
		}
	}
}
