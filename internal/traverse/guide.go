package traverse

import (
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A guide asks the summary which documents to read, again and again as the traversal learns more.
//
// Top-down reads those that may be in a solution of a join. For mixed that would be too few, since
// the rest of a solution may lie behind their links, in documents that no summary has. So it
// also reads those that may extend an intermediate result: a solution of the first patterns of a join.
type guide struct {
	trees []*qtree.Tree
	// joins rank the documents. beginnings, if there are any, select more.
	joins, beginnings [][]sparql.Triple
	singles           map[[3]triples.Term]bool // the joins, if each is one pattern
	selectors         []*qtree.Selector        // nil after the joins have changed

	// All that the selectors must know, and how much of it they do.
	known               []triples.Quad
	done                []string
	toldKnown, toldDone int

	isRanking bool
	// rest is the time before which the next ranking would take too large a share.
	rest       time.Time
	candidates []*document
	// asked counts the documents that only the summary has led to. withheld are those beyond the best.
	asked, withheld int
}

const (
	// A ranking is followed by restRatio times as long without one, while documents are on their way.
	restRatio = 3
	// beginningWorth scales what a document adds to intermediate results, against results.
	beginningWorth = survival * survival
	// maxBeginnings keeps a long join from being selected for at each of its patterns. The later ones are then selected for alone.
	maxBeginnings = 12
)

func newGuide(t *Traversal, trees []*qtree.Tree) *guide {
	g := &guide{trees: trees, joins: t.scope.joins}
	switch {
	case t.isReasoning() || t.HasSources: // a match may then join with nothing that the summary or the graph has
		g.joins, g.singles = nil, map[[3]triples.Term]bool{}
		for _, pattern := range slices.Concat(t.scope.joins...) {
			g.selectFor(termsOf(pattern))
		}
	case t.Strategy == Mixed:
		for _, patterns := range g.joins {
			patterns = inOrder(patterns)
			for length := 1; length < len(patterns); length++ {
				if length <= maxBeginnings {
					g.beginnings = append(g.beginnings, patterns[:length])
				} else {
					g.beginnings = append(g.beginnings, patterns[length-1:length])
				}
			}
		}
	}
	return g
}

func (g *guide) know(terms [3]triples.Term) {
	g.known = append(g.known, triples.Quad{Subject: terms[0], Predicate: terms[1], Object: terms[2]})
}

// selectFor adds a join of one pattern. It is not called during a ranking.
func (g *guide) selectFor(terms [3]triples.Term) {
	if !g.singles[terms] {
		g.singles[terms], g.joins, g.selectors = true, append(g.joins, []sparql.Triple{patternOf(terms)}), nil
	}
}

func (g *guide) isBehind() bool {
	return g.selectors == nil || g.toldKnown < len(g.known) || g.toldDone < len(g.done)
}

// ranking returns the work of one, which may be done while the guide learns more.
func (g *guide) ranking() func(context.Context) ([]qtree.Candidate, error) {
	if g.selectors == nil {
		g.selectors, g.toldKnown, g.toldDone = []*qtree.Selector{qtree.NewSelector(g.trees, g.joins)}, 0, 0
		if len(g.beginnings) > 0 {
			g.selectors = append(g.selectors, qtree.NewSelector(g.trees, g.beginnings))
		}
	}
	selectors, known, done := g.selectors, g.known[g.toldKnown:], g.done[g.toldDone:]
	g.toldKnown, g.toldDone = len(g.known), len(g.done)
	return func(ctx context.Context) (ranked []qtree.Candidate, _ error) {
		for i, selector := range selectors {
			selector.Know(known...)
			for _, url := range done {
				selector.Read(url)
			}
			candidates, err := selector.Rank(ctx)
			if err != nil {
				return nil, err
			}
			for _, c := range candidates {
				if i > 0 {
					c.Expected = beginningWorth * min(c.Expected, 1)
				}
				ranked = append(ranked, c)
			}
		}
		return ranked, nil
	}
}

// rank begins a ranking if there is news, and it is time for one or nothing else is to be done.
func (t *Traversal) rank(ctx context.Context) {
	g := t.guide
	if g == nil || g.isRanking || !g.isBehind() || t.inFlight > 0 && time.Now().Before(g.rest) {
		return
	}
	g.isRanking = true
	ranking := g.ranking()
	t.meanwhile(func() event {
		start := time.Now()
		ranked, err := ranking(ctx)
		rest := time.Now().Add(restRatio * time.Since(start))
		return func() error {
			if g.isRanking, g.rest = false, rest; err == nil {
				t.choose(ranked)
			}
			return err
		}
	})
}

// choose puts a ranking in the place of the last. A document may be in it twice.
func (t *Traversal) choose(ranked []qtree.Candidate) {
	g := t.guide
	before, room := g.candidates, math.MaxInt
	if t.Best > 0 {
		room = t.Best - g.asked
	}
	expected := map[*document]float64{}
	g.candidates, g.withheld = nil, 0
	for _, c := range ranked {
		d := t.find(c.URL, viaSummary)
		if _, isChosen := expected[d]; !isChosen && d.state == unread {
			if len(g.candidates) >= room && !d.isLinked {
				g.withheld++
				continue
			}
			g.candidates = append(g.candidates, d)
		}
		expected[d] += c.Expected
	}
	for _, d := range slices.Concat(g.candidates, before) {
		if d.state != unread {
			continue
		}
		if d.expected, d.isSelected = expected[d]; d.isSelected {
			t.approach(d, 1)
		} else {
			t.update(d)
		}
	}
}

// hints are the terms that rows wait for, with what those rows may add to the results.
type hints struct {
	isWanted bool // only the mixed strategy ranks by them

	mu     sync.Mutex
	worths map[term]float64
}

func (h *hints) add(n term, worth float64) {
	if !h.isWanted {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.worths == nil {
		h.worths = map[term]float64{}
	}
	h.worths[n] += worth
}

// heed raises the documents that the hints lead to.
func (t *Traversal) heed() {
	t.hints.mu.Lock()
	worths := t.hints.worths
	t.hints.worths = nil
	t.hints.mu.Unlock()
	for n, worth := range worths {
		if d := t.homeOf(n); d != nil && d.state == unread {
			d.awaited += worth
			t.update(d)
		}
	}
}
