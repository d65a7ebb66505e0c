package node_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

const prologue = "PREFIX : <urn:> "

var brief = strings.NewReplacer("<urn:", ":", "^^<http://www.w3.org/2001/XMLSchema#integer>", "", "^^<http://www.w3.org/2001/XMLSchema#boolean>", "", ">", "", `"`, "")

// A bench is an overlay with shards so small that any data lies on all its peers.
type bench struct {
	*testing.T
	*simulate.Overlay
}

func startBench(t *testing.T, config simulate.Config) bench {
	config.Seed, config.AllowFetch = 1, []string{"127.0.0.1/32"}
	overlay := must(simulate.Start(t.Context(), config))
	t.Cleanup(func() {
		if err := overlay.Close(); err != nil {
			t.Error(err)
		}
	})
	return bench{t, overlay}
}

var spread = simulate.Config{Peers: 4, Replicas: 1, ShardSize: 4}

func (b bench) update(text string) error {
	return b.Peer(0).Update(b.Context(), prologue+text, node.QueryOptions{})
}

func (b bench) mustUpdate(text string) {
	b.Helper()
	if err := b.update(text); err != nil {
		b.Fatalf("%s: %v", text, err)
	}
}

// answer returns the sorted rows in brief, with "-" for an unbound variable.
func (b bench) answer(q *node.Query) (string, error) {
	var rows []string
	for row, err := range q.Rows(b.Context()) {
		if err != nil {
			return "", err
		}
		var cells []string
		for _, term := range row {
			if cells = append(cells, brief.Replace(term.String())); term.IsZero() {
				cells[len(cells)-1] = "-"
			}
		}
		rows = append(rows, strings.Join(cells, " "))
	}
	slices.Sort(rows)
	return strings.Join(rows, ", "), nil
}

// want asks every peer, in both ways of routing.
func (b bench) want(query, want string) {
	b.Helper()
	for i, peer := range b.Running() {
		for _, routing := range []node.Routing{node.Parallel, node.Sequential} {
			if got, err := b.answer(must(peer.Query(prologue+query, node.QueryOptions{Routing: routing}))); got != want || err != nil {
				b.Fatalf("peer %d, %s: %s\ngot  %s, error %v\nwant %s", i, routing, query, got, err, want)
			}
		}
	}
}

func (b bench) wantQuads(selection node.Selection, want string) {
	b.Helper()
	if got, err := b.answer(must(b.Peer(1).Export(selection))); got != want || err != nil {
		b.Fatalf("got  %s, error %v\nwant %s", got, err, want)
	}
}
