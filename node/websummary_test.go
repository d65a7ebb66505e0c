package node_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
)

func TestEachStrategyReadsWhatItShould(t *testing.T) {
	s := startFriends(t, spread)
	s.put("unlinked", `<ann#i> :knows <dan#i>, <eve#i> . <eve#i> :name "Eve" .`)
	s.index(2, "unlinked", "tea", "bob")
	s.wantAnswer(s.options(node.Traversal{Strategy: node.BottomUp}), namesOfFriends, "Bob, Cat")
	s.wantVisits(s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown}), namesOfFriends, "Eve"), "unlinked summary 1+")
	q := s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob, Cat, Dan, Eve")
	if s.wantEnd(q, node.Exhausted); strings.Contains(s.visits(q), "tea") || q.Traversed().Indexed != 3 {
		t.Errorf("%+v", q.Traversed())
	}
}

func TestTheSummarySelectsWhatJoinsWithTheOverlayAndWithDocumentsAsTheyCome(t *testing.T) {
	s := startSite(t, spread, map[string]string{"ann": `<#i> :knows :bob .`, "names": `:bob :name "Bob" .`, "more": `:cat :name "Cat" .`})
	s.index(1, "names", "more")
	s.insert(`<ann#i> :knows :cat`)
	s.wantVisits(s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown}), namesOfFriends, "Cat"), "more summary 1+")
	s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob, Cat")
}

func TestTheBestSourcesAreThoseWithMostResults(t *testing.T) {
	s := startSite(t, alone, map[string]string{"few": `:a :p 1 .`, "many": `:b :p 2, 3, 4 .`, "some": `:c :p 5, 6 .`, "none": `:d :q 7 .`})
	s.index(0, "few", "many", "some", "none")
	const query = `SELECT ?n { ?s :p ?n }`
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown, Best: 2}), query, "2, 3, 4, 5, 6"), node.Limited, node.LimitBest)
	s.wantEnd(s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown, Best: 3}), query, "1, 2, 3, 4, 5, 6"), node.Exhausted)
}

func TestARefreshFollowsChangesAndKeepsWhatItCannotRead(t *testing.T) {
	s := startSite(t, spread, map[string]string{"changes": `:a :p 1 .`, "goes": `:a :p 2 .`, "fails": `:a :p 3 .`, "moves": `:a :p 4 .`})
	s.index(1, "changes", "goes")
	s.index(2, "fails", "moves")
	s.put("changes", `:a :q 1 .`)
	s.web.Remove(s.url("goes"))
	s.handle("fails", func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) })
	s.web.Redirect(s.url("moves"), s.url("moved"))
	s.put("moved", `:a :p 4 .`)
	refreshed := must(s.Peer(3).RefreshWeb(t.Context(), node.WebIndexOptions{}))
	if got := refreshed.Summary; got.Documents != 3 || refreshed.Traversal.Failed != 2 {
		t.Errorf("%+v", refreshed)
	}
	s.put("fails", `:a :p 3 .`)
	topDown := s.options(node.Traversal{Strategy: node.TopDown})
	s.wantVisits(s.wantAnswer(topDown, `SELECT ?n { :a :p ?n }`, "3, 4"), "fails summary 1+, moved summary 1+")
	s.wantAnswer(topDown, `SELECT ?n { :a :q ?n }`, "1")

	if !must(s.Peer(1).DropWebSummary(t.Context())) || must(s.Peer(2).WebSummary(t.Context())) != (node.WebSummary{}) {
		t.Error("the summary was not dropped")
	}
}

func TestACrawlIndexesWhatItsSeedsLeadTo(t *testing.T) {
	s := startFriends(t, alone)
	crawl := func(depth int) node.WebIndexed {
		return must(s.Peer(0).IndexWeb(t.Context(), []string{s.url("ann")}, node.WebIndexOptions{Crawl: true, MaxDepth: depth}))
	}
	if got := crawl(2); got.Summary.Documents != 4 || got.Traversal.End != node.Limited {
		t.Errorf("%+v", got)
	}
	if got := crawl(0); got.Summary.Documents != 5 || got.Summary.Triples != 12 || got.Traversal.End != node.Exhausted {
		t.Errorf("%+v", got)
	}
}

func TestWhatOnePeerLearnsHelpsAnother(t *testing.T) {
	s := startFriends(t, spread)
	const whoIsBob = `SELECT (COUNT(*) AS ?n) { ?who :name "Bob" }`
	s.wantAnswer(s.options(node.Traversal{}), namesOfFriends, "Bob, Cat")
	s.wantAnswer(s.options(node.Traversal{}), whoIsBob, "0")
	must(s.answer(must(s.Peer(3).Query(prologue+namesOfFriends, s.options(node.Traversal{Learn: true})))))
	s.wantAnswer(s.options(node.Traversal{}), whoIsBob, "1")
	s.wantQuads(node.Selection{}, "")
}

func TestPeersThatIndexAtOnceLoseNothing(t *testing.T) {
	s := startSite(t, spread, map[string]string{"common": ":a :q 1 ."})
	s.index(1, "common")
	var all sync.WaitGroup
	for i := range 8 {
		s.put(fmt.Sprint(i), fmt.Sprint(":a :p ", i, " ."))
		all.Go(func() { s.index(i%4, fmt.Sprint(i), "common") })
	}
	all.Wait()
	if got := s.index(0, "common").Summary; got.Documents != 9 || got.Triples != 9 {
		t.Errorf("%+v", got)
	}
	s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown}), `SELECT ?n { :a :p ?n }`, "0, 1, 2, 3, 4, 5, 6, 7")
}

func TestASummaryKeepsWithinItsSize(t *testing.T) {
	s := startSite(t, alone, map[string]string{"a": numbered(2000, ":s# :p # ."), "b": numbered(2000, ":t# :q # .")})
	index := func(path string, size int) (node.WebIndexed, error) {
		return s.Peer(0).IndexWeb(t.Context(), []string{s.url(path)}, node.WebIndexOptions{Size: size})
	}
	if _, err := index("a", 10); !errors.Is(err, node.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
	must(index("a", 500))
	if got := must(index("b", 0)).Summary; got.Bytes > 500 || got.Triples != 4000 {
		t.Errorf("%+v", got)
	}
	s.wantAnswer(s.options(node.Traversal{Strategy: node.TopDown}), `SELECT ?n ?m { :s7 :p ?n . :t9 :q ?m }`, "7 9")
}

func TestAQueryDoesNotDoWithoutTheSummaryInSilence(t *testing.T) {
	s := startFriends(t, simulate.Config{Peers: 2, Replicas: 1})
	entries := must(s.Settle(t.Context()))[0].Entries
	s.index(0, "unlinked")
	holder := 1
	if must(s.Settle(t.Context()))[0].Entries > entries {
		holder = 0
	}
	if err := s.Stop(holder); err != nil {
		t.Fatal(err)
	}
	const query = `SELECT ?page { VALUES ?page { <ann> } }` // which needs no other shard
	options := s.options(node.Traversal{SkipSeeAlso: true})
	if _, err := s.answer(must(s.Peer(1-holder).Query(query, options))); !errors.Is(err, node.ErrUnavailable) {
		t.Errorf("got %v", err)
	}
	options.Partial = true
	q := must(s.Peer(1-holder).Query(query, options))
	if must(s.answer(q)); q.Completeness() != 0.5 {
		t.Errorf("the completeness is %v", q.Completeness())
	}
}
