package simulate_test

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

// A grammar makes queries. Each %name in a text is replaced by one of that name's
// alternatives, and each %%name by the same one throughout a query.
type grammar map[string][]string

var placeholder = regexp.MustCompile(`%%?[a-zA-Z]+`)

func drawFrom[T any](random oracle.Random, choices ...T) T { return choices[random.IntN(len(choices))] }

func (g grammar) expand(random oracle.Random, text string, fixed map[string]string) string {
	return placeholder.ReplaceAllStringFunc(text, func(name string) string {
		if _, isFixed := fixed[name]; !isFixed || name[1] != '%' {
			fixed[name] = g.expand(random, drawFrom(random, g[strings.TrimLeft(name, "%")]...), fixed)
		}
		return fixed[name]
	})
}

func (g grammar) draw(random oracle.Random) oracle.Request {
	return oracle.Request{Text: "PREFIX : <urn:> " + g.expand(random, "%query", map[string]string{}), UnionDefaultGraph: random.IntN(4) == 0}
}

// checkGrammar holds queries against the oracle, and counts those for which a peer chose
// a way to join. It also fails if they were too empty or too open to show anything.
func (t *trial) checkGrammar(g grammar, count int, join string) (chosen int) {
	t.Helper()
	count, answered := count**scale, 0
	for range count {
		query := g.draw(t.random)
		want, err := t.data.Answer(query)
		if errors.Is(err, oracle.ErrDeclined) {
			continue
		} else if err != nil {
			t.Fatalf("%s: %v", query.Text, err)
		}
		if err := t.judgeAgainst(want, t.anyPeer(), query); err != nil {
			t.failQuery(query, err)
		}
		answered += min(1, want.Len())
		if chose(t.analyzeOnce(t.anyPeer(), query.Text, optionsOf(query, node.Auto)), join) {
			chosen++
		}
	}
	if t.Logf("%d of %d queries had rows, and %d chose %s", answered, count, chosen, join); answered < count/3 {
		t.Error("too few of the queries were judged and had rows")
	}
	return chosen
}

// eachSetting runs a property on one peer and on many, with true statistics and with random ones.
func eachSetting(t *testing.T, shardSize int, property func(*trial)) {
	for _, config := range []simulate.Config{{Peers: 1}, {Peers: 5, Replicas: 2}, simulate.Config{Peers: 6, Replicas: 1}.Misinformed()} {
		t.Run(fmt.Sprintf("peers=%d,misinformed=%v", config.Peers, config.IsMisinformed()), func(t *testing.T) {
			if testing.Short() && !config.IsMisinformed() {
				t.Skip("one overlay will do")
			}
			config.ShardSize = shardSize
			property(start(t, config))
		})
	}
}

// inSomeGraphs leaves most quads in the default graph, and puts some in several graphs.
func inSomeGraphs(random oracle.Random, quads []triples.Quad) (placed []triples.Quad) {
	for _, quad := range quads {
		graphs := []triples.Term{{}}
		if random.IntN(6) == 0 {
			graphs = drawFrom(random, []triples.Term{iri("g0")}, []triples.Term{{}, iri("g0")}, []triples.Term{iri("g0"), iri("g1")})
		}
		for _, quad.Graph = range graphs {
			placed = append(placed, quad)
		}
	}
	return placed
}

// exchange deletes the quads that are chosen, and then inserts others and some of the deleted.
func (t *trial) exchange(isChosen func(triples.Quad) bool, inserted []triples.Quad) {
	t.Helper()
	deleted := slices.DeleteFunc(slices.Clone(t.data.Quads), func(quad triples.Quad) bool {
		return quad.Object.Kind() == triples.KindBlank || !isChosen(quad) // DELETE DATA cannot name a blank node
	})
	t.must(t.anyPeer().Update(t.ctx, "DELETE DATA "+oracle.QuadData(deleted), node.QueryOptions{}))
	t.data.Delete(deleted...)
	t.insert(append(inserted, deleted[:len(deleted)/8]...))
	t.must(t.judgeExport())
}
