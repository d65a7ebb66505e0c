package simulate_test

import (
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// analyze returns the cost of a query once the last peer knows the holders. Each
// run that picks a former holder corrects that record, so the cheapest has picked none.
func (t *trial) analyze(text string, routing node.Routing) (cheapest *node.Explanation) {
	t.Helper()
	for range t.config.Peers {
		explanation := t.analyzeOnce(t.Peer(t.config.Peers-1), text, node.QueryOptions{Routing: routing})
		if cheapest == nil || explanation.Messages <= cheapest.Messages {
			cheapest = explanation
		}
	}
	return cheapest
}

func (t *trial) analyzeOnce(peer *node.Node, text string, options node.QueryOptions) *node.Explanation {
	t.Helper()
	query, err := peer.Query(text, options)
	t.must(err)
	explanation, err := query.Analyze(t.ctx, func([]triples.Term) {})
	t.must(err)
	return explanation
}

// stepOf returns the step that matches a pattern.
func stepOf(t *testing.T, e *node.Explanation, pattern string) node.Step {
	t.Helper()
	at := slices.IndexFunc(e.Plan, func(step node.Step) bool { return step.Pattern == pattern })
	if at < 0 {
		t.Fatalf("no step matches %s", pattern)
	}
	return e.Plan[at]
}

// chose reports whether any peer chose a join, or a routing.
func chose(e *node.Explanation, name string) bool {
	return slices.ContainsFunc(e.Plan, func(step node.Step) bool {
		return slices.ContainsFunc(step.Choices, func(choice node.Choice) bool { return choice.Join == name || choice.Routing == name })
	})
}

// holderOfSubjects returns a peer, other than the first, without which not everything can be read.
func (t *trial) holderOfSubjects() int {
	t.Helper()
	readers := t.analyze(everything, node.Parallel).Plan[0].Peers
	return 1 + slices.IndexFunc(t.checkCopies()[1:], func(s node.Status) bool { return slices.Contains(readers, s.ID) })
}
