package node_test

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/remote/remotetest"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// fiveEach has five triples for each of some predicates.
func fiveEach(predicates int) remotetest.Backend {
	var quads []triples.Quad
	for i := range 5 * predicates {
		quads = append(quads, triples.Quad{Subject: triples.IRI(fmt.Sprint("urn:s", i)), Predicate: triples.IRI(fmt.Sprint("urn:p", i/5)), Object: triples.IRI("urn:o")})
	}
	return remotetest.Quads(quads)
}

func TestSummariesAreKeptByTheOverlayAndHiddenFromItsUsers(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 4, Replicas: 3, ShardSize: 4})
	var isDown atomic.Bool
	endpoint := remotetest.New(t, fiveEach(12), remotetest.Quirks{RowLimit: 25, Hook: func(w http.ResponseWriter, r *http.Request, _ int) bool {
		fails := isDown.Load() && strings.Contains(r.FormValue("query"), "OFFSET")
		if fails {
			http.Error(w, "gone", http.StatusNotFound)
		}
		return fails
	}})
	source := endpoint.URL + "?key=hunter2"
	wantSummary := func(when string, peer *node.Node) {
		t.Helper()
		all, err := node.SummariesOf(peer, t.Context(), []string{endpoint.URL, source}, nil)
		if err != nil || all[0] != nil || all[1] == nil || len(all[1].Predicates) != 12 {
			t.Fatalf("%s: got %v, error %v", when, all, err)
		}
		p := triples.IRI("urn:p3")
		some := must(node.SummariesOf(peer, t.Context(), []string{source}, []triples.Term{p, triples.IRI("urn:other")}))[0].Predicates
		if len(some) != 1 || some[p].Triples != 5 || some[p].Objects != 1 {
			t.Fatalf("%s: got %v", when, some)
		}
	}

	must(b.Peer(1).Summarize(t.Context(), source))
	made := must(b.Peer(0).Summarize(t.Context(), strings.Replace(source, "//", "//ann:hunter2@", 1)))
	isDown.Store(true)
	if _, err := b.Peer(2).Summarize(t.Context(), source); !errors.Is(err, node.ErrSourceFailed) {
		t.Errorf("a source that fails at its second page: %v", err)
	}
	if listed := must(b.Peer(3).Summaries(t.Context())); !slices.Equal(listed, []node.Summary{made}) || made.Triples != 60 {
		t.Errorf("made %+v, and listed %+v", made, listed)
	}
	for stored, err := range backstage.PartsOf(b.Peer(1)).Keeper.Read(t.Context(), routing.Ranges{keyspace.ShelfIndex.Range()}) {
		for _, entry := range must(stored, err).Entries() {
			name, value := entry.Term(keyspace.Predicate).Value(), entry.Term(keyspace.Graph).Value()
			if strings.Contains(name+value, "hunter2") || entry.Stamp().Deleted() != (value == "") {
				t.Errorf("the shelf has %q: %q", name, value)
			}
		}
	}

	b.want("SELECT (COUNT(*) AS ?n) { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }", "0")
	b.wantQuads(node.Selection{}, "")
	if must(must(b.Peer(0).Query("ASK { ?s ?p ?o }", node.QueryOptions{UnionDefaultGraph: true})).Ask(t.Context())) {
		t.Error("the merge of all graphs has a triple")
	}
	b.mustUpdate("DROP ALL")
	must(b.Settle(t.Context()))
	if found := must(b.Peer(0).Check(t.Context())); !found.IsSound() || found.Quads != 0 {
		t.Errorf("found %+v", found)
	}
	if err := b.Stop(0); err != nil {
		t.Fatal(err)
	}
	wantSummary("without the peer that made it", b.Peer(1))
	if err := b.Restart(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	wantSummary("after a restart", b.Peer(0))

	if !must(b.Peer(2).DropSummary(t.Context(), source)) || must(node.SummariesOf(b.Peer(3), t.Context(), []string{source}, nil))[0] != nil {
		t.Error("it is not dropped")
	}
}

func TestAQueryTakesSummariesFromAHolderThatIsCutOff(t *testing.T) {
	b := startBench(t, simulate.Config{Peers: 2, Replicas: 2})
	source := remotetest.New(t, fiveEach(1), remotetest.Quirks{}).URL
	must(b.Settle(t.Context()))
	must(b.Peer(0).Summarize(t.Context(), source))
	if err := b.Stop(1); err != nil {
		t.Fatal(err)
	}
	for must(b.Peer(0).Status()).Stale == 0 {
		time.Sleep(10 * time.Millisecond)
	}
	if got, err := node.SummariesOf(b.Peer(0), t.Context(), []string{source}, nil); err != nil || got[0] == nil {
		t.Errorf("got %v, error %v", got, err)
	}
}
