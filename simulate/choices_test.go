package simulate_test

import (
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// Small data would always be fetched whole. With random figures each peer
// chooses anything, and copies of one plan go different ways.
func TestWrongStatisticsChangeNoAnswer(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 6, Replicas: 2, ShardSize: 8}.Misinformed())
	const split = "another order than a copy of the same plan"
	unseen := map[string]bool{}
	for _, choice := range []string{"scan", "lookup", "broadcast", "semi-join", "Bloom join", "hash join", "local", "parallel", "sequential", "pipelined", "waves", split} {
		unseen[choice] = true
	}
	try := func(request oracle.Request) {
		t.checkQuery(t.anyPeer(), request)
		e := t.analyzeOnce(t.anyPeer(), request.Text, optionsOf(request, allRoutings[t.random.IntN(len(allRoutings))]))
		for _, step := range e.Plan {
			for _, choice := range step.Choices {
				delete(unseen, choice.Join)
				delete(unseen, choice.Routing)
				if choice.Turn != step.Choices[0].Turn {
					delete(unseen, split)
				}
			}
		}
	}
	t.replace(t.random.Quads(300))
	for range 120 * *scale {
		try(t.random.Join(&t.data))
	}
	for range 3 * *scale {
		t.replace(t.random.DenseQuads(60))
		for range 50 {
			try(t.random.Query(&t.data))
		}
	}
	// The figures are drawn in the order in which copies run, so a rare choice has no fixed turn.
	t.replace(t.random.Quads(300))
	for tried := 0; len(unseen) > 0; tried++ {
		if tried == 3000 {
			t.Fatalf("no peer chose %q", slices.Sorted(maps.Keys(unseen)))
		}
		try(t.random.Join(&t.data))
	}
}

// The ends of a chain are fetched at once, and explain says that all went as foreseen.
func TestIndependentBranchesRunAtTheSameTime(tt *testing.T) {
	t := start(tt, simulate.Config{Peers: 8, Replicas: 1, ShardSize: 64})
	var quads []triples.Quad
	for i := range 200 {
		quads = append(quads, triple(iri("author", i), "wrote", iri("book", i)), triple(iri("book", i), "bannedIn", iri("country", i)))
	}
	t.fill(quads)
	t.must(t.SetLatency(t.ctx, 20*time.Millisecond))
	e := t.analyze("SELECT * { ?a <urn:wrote> ?b . ?b <urn:bannedIn> ?c }", node.Auto)
	if first := e.Plan[0].Choices[0]; e.Rows != 200 || e.Hops != 2 || first.Join != "hash join" || first.Patterns != 2 {
		t.Fatalf("got %d rows in %d hops, by %+v", e.Rows, e.Hops, first)
	}
	for _, step := range e.Plan[:2] {
		if got := step.Choices[0].Turn; got != step.Number {
			t.Errorf("step %d ran in turn %d", step.Number, got)
		}
	}
}

// Statistics know how many authors have a prize, and how many books an author
// has. They cannot know that the winners of one prize have written most books.
func TestAPlanChangesCourseAfterAWrongEstimate(tt *testing.T) {
	const authors, winners, booksOfWinner, banned = 3000, 4, 2000, 800
	t := start(tt, simulate.Config{Peers: 8, Replicas: 1, ShardSize: 300})
	var quads []triples.Quad
	for author := range authors {
		books := 1
		if author < winners {
			books, quads = booksOfWinner, append(quads, triple(iri("author", author), "won", iri("lifework")))
		} else if author < 2*winners {
			quads = append(quads, triple(iri("author", author), "won", iri("debut")))
		}
		for book := range books {
			quads = append(quads, triple(iri("author", author), "wrote", iri("book", author, "-", book)))
		}
	}
	for i := range banned {
		quads = append(quads, triple(iri("book", i%(2*winners), "-", i/(2*winners)), "bannedIn", iri("country", i)))
	}
	t.fill(quads)

	bannedBooksOf := func(prize string) (wrote, bannedIn node.Step) {
		e := t.analyze("SELECT * { ?a <urn:won> <urn:"+prize+"> ; <urn:wrote> ?b . ?b <urn:bannedIn> ?c }", node.Auto)
		return stepOf(tt, e, "?a <urn:wrote> ?b"), stepOf(tt, e, "?b <urn:bannedIn> ?c")
	}
	few, afterFew := bannedBooksOf("debut")
	many, afterMany := bannedBooksOf("lifework")
	if few.Rows != winners || many.Rows != winners*booksOfWinner || many.Estimate.Rows != few.Estimate.Rows || many.Estimate.Rows > 10*winners {
		t.Fatalf("the winners have %d and %d books, estimated as %d and %d", few.Rows, many.Rows, few.Estimate.Rows, many.Estimate.Rows)
	}
	// A few books are sent to the list of banned ones, in some form. For thousands, the list is fetched.
	expected, forFew, forMany := afterMany.Estimate.Choices[0].Join, afterFew.Choices[0].Join, afterMany.Choices[0].Join
	if expected == "hash join" || forFew == "hash join" || forMany != "hash join" {
		t.Errorf("expected was a %s; few books got a %s, and many a %s", expected, forFew, forMany)
	}
}
