package traverse

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// pull returns the overlay's matches for some patterns of one shape, up to a number. Variables are zero, and so is the default graph.
func (t *Traversal) pull(ctx context.Context, patterns [][3]triples.Term, graph sparql.Node, most int) (found [][3]triples.Term, _ error) {
	q := &sparql.Query{Where: new(sparql.Group), Limit: int64(most)}
	nodes, keys := nodesOf(patternOf([3]triples.Term{})), &sparql.Values{Rows: make([][]triples.Term, len(patterns))}
	var columns []int
	for i, node := range nodes {
		if len(patterns) == 1 && !patterns[0][i].IsZero() {
			nodes[i] = sparql.Node{Term: patterns[0][i]}
			continue
		}
		columns, q.Projection = append(columns, i), append(q.Projection, sparql.Projection{Var: node.Var})
		if !patterns[0][i].IsZero() {
			keys.Vars = append(keys.Vars, node.Var)
			for row, pattern := range patterns {
				keys.Rows[row] = append(keys.Rows[row], pattern[i])
			}
		}
	}
	if len(patterns) > 1 {
		q.Where.Elements = append(q.Where.Elements, keys)
	}
	q.Where.Elements = append(q.Where.Elements, &sparql.Triples{Patterns: []sparql.Triple{patternOfNodes(nodes)}})
	if graph.IsVar() {
		graph.Var = "g"
	}
	if !graph.IsZero() {
		q.Where = &sparql.Group{Elements: []sparql.Element{&sparql.Graph{Name: graph, Group: q.Where}}}
	}
	for row, err := range t.peer.Select(ctx, q) {
		if err != nil {
			return nil, err
		}
		terms := patterns[0]
		for column, i := range columns {
			terms[i] = row[column]
		}
		found = append(found, terms)
	}
	return found, nil
}

// room is one more than the matches that may yet be pulled, so that a pull shows whether there are more. They get half of the memory.
func (t *Traversal) room() int { return t.MaxMemory/2/followedSize - t.overlay.Triples + 1 }

// admit returns the matches that there is room for, and whether those are all.
func (t *Traversal) admit(found [][3]triples.Term) (_ [][3]triples.Term, isWhole bool) {
	if isWhole = len(found) < t.room(); !isWhole {
		found = found[:t.room()-1]
		t.meet(LimitOverlayMatches)
	}
	t.overlay.Triples += len(found)
	return found, isWhole
}

func (t *Traversal) takePulled(found [][3]triples.Term) (isWhole bool) {
	found, isWhole = t.admit(found)
	for _, terms := range found {
		t.take(terms, t.overlay)
	}
	t.followMatches()
	return isWhole
}

// pullNamed follows the matches of the patterns within GRAPH.
func (t *Traversal) pullNamed(ctx context.Context) error {
	if t.Strategy == TopDown {
		return nil
	}
	for _, pattern := range t.scope.named {
		found, err := t.pull(ctx, [][3]triples.Term{termsOf(pattern.Triple)}, pattern.graph, t.room())
		if err != nil {
			return err
		}
		found, _ = t.admit(found)
		for _, terms := range found {
			if numbered := t.graph.numbered(terms); (rule{twins: twinsOf(pattern.Triple)}).admits(numbered) {
				for _, n := range numbered {
					t.follow(n, t.overlay, viaOverlay)
				}
			}
		}
	}
	t.followMatches()
	return nil
}

// pullPatterns fetches the matches of the query's own patterns, the likely fewest first, so that they can join the Web's as those arrive.
func (t *Traversal) pullPatterns(ctx context.Context) error {
	patterns := slices.Clone(t.scope.patterns)
	slices.SortStableFunc(patterns, func(a, b sparql.Triple) int { return worthOf(b, nil) - worthOf(a, nil) })
	for _, pattern := range patterns {
		if t.hasOverlays(pattern) {
			continue
		}
		found, err := t.pull(ctx, [][3]triples.Term{termsOf(pattern)}, sparql.Node{}, t.room())
		if err != nil {
			return err
		}
		if t.takePulled(found) {
			t.pulled[termsOf(pattern)] = true
		}
	}
	return nil
}

// hasOverlays reports whether the graph has all of the overlay's matches for a pattern.
func (t *Traversal) hasOverlays(pattern sparql.Triple) bool {
	for s := range shapes {
		wider := termsOf(pattern)
		for i := range wider {
			if s&(1<<i) == 0 {
				wider[i] = triples.Term{}
			}
		}
		if t.pulled[wider] {
			return true
		}
	}
	return false
}

// pullDemanded asks the overlay about the rules of one shape that were added since it was last asked, while the traversal goes on.
func (t *Traversal) pullDemanded(ctx context.Context) {
	if t.isPulling || len(t.demanded) == 0 {
		return
	}
	var patterns [][3]triples.Term
	first, most := t.demanded[0].shape(), t.room()
	t.demanded = slices.DeleteFunc(t.demanded, func(key triple) bool {
		if key.shape() == first {
			patterns = append(patterns, t.graph.spelled(key))
		}
		return key.shape() == first
	})
	t.isPulling = true
	t.meanwhile(func() event {
		found, err := t.pull(ctx, patterns, sparql.Node{}, most)
		return func() error {
			t.isPulling = false
			t.takePulled(found)
			return err
		}
	})
}
