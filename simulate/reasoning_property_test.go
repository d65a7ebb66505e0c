package simulate_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/triplemesh/triplemesh/internal/oracle"
	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/simulate"
	"github.com/triplemesh/triplemesh/triples"
)

var allReasonings = []node.Reasoning{node.RDFS, node.SameAs, node.RDFSAndSameAs}

// judgeEntailed holds one peer's answers, in each way of routing, against the materialised closure.
func (t *trial) judgeEntailed(query oracle.Request, reasoning node.Reasoning) (rows int, _ error) {
	want, err := t.data.EntailedAnswer(query, string(reasoning))
	if err != nil {
		return 0, errors.Join(errUnjudged, err)
	}
	peer := t.anyPeer()
	for _, routing := range allRoutings {
		options := optionsOf(query, routing)
		options.Reasoning = reasoning
		got, _, err := ask(t.ctx, peer, query.Text, options)
		if err == nil {
			err = want.Check(got)
		}
		if err != nil {
			return 0, fmt.Errorf("reasoning %s, %s routing: %w", reasoning, routing, err)
		}
	}
	return want.Len(), nil
}

// checkEntailed reports whether the query was judged, and reasoning changed its number of rows.
func (t *trial) checkEntailed(query oracle.Request, reasoning node.Reasoning) (differs bool) {
	t.Helper()
	_, differs = t.checkUnlessDeclined(query, reasoning)
	return differs
}

func (t *trial) checkUnlessDeclined(query oracle.Request, reasoning node.Reasoning) (isJudged, differs bool) {
	t.Helper()
	rows, err := t.judgeEntailed(query, reasoning)
	if errors.Is(err, oracle.ErrDeclined) {
		return false, false
	}
	if err != nil {
		t.fail(fault{t.data.Quads, query, err}, func(t *trial, query oracle.Request) error {
			_, err := t.judgeEntailed(query, reasoning)
			return err
		})
	}
	stated, err := t.data.EntailedAnswer(query, "")
	return true, err == nil && stated.Len() != rows
}

// deleteSome leaves out the quads with blank nodes, which DELETE DATA cannot name.
func (t *trial) deleteSome(count int) {
	t.Helper()
	deleted := slices.DeleteFunc(slices.Clone(t.data.Quads), func(quad triples.Quad) bool {
		return quad.Subject.Kind() == triples.KindBlank || quad.Object.Kind() == triples.KindBlank
	})
	t.random.Shuffle(len(deleted), func(i, j int) { deleted[i], deleted[j] = deleted[j], deleted[i] })
	deleted = deleted[:min(count, len(deleted))]
	t.must(t.anyPeer().Update(t.ctx, "DELETE DATA "+oracle.QuadData(deleted), node.QueryOptions{}))
	t.data.Delete(deleted...)
}

func TestEntailedAnswersAreThoseOfTheClosure(t *testing.T) {
	for name, config := range map[string]simulate.Config{
		"one peer":    {Peers: 1, ShardSize: 8},
		"many peers":  {Peers: 8, ShardSize: 8},
		"misinformed": simulate.Config{Peers: 5, Replicas: 2, ShardSize: 8}.Misinformed(),
	} {
		t.Run(name, func(tt *testing.T) {
			if testing.Short() && !config.IsMisinformed() {
				tt.Skip("one overlay will do")
			}
			t, asked, declined, differing := start(tt, config), 0, 0, 0
			for range max(2, 6/config.Peers) * *scale {
				t.replace(t.random.MappedQuads(25 + t.random.IntN(25)))
				for range 2 {
					for _, reasoning := range allReasonings {
						closure := t.data.Closure(string(reasoning))
						queries := []oracle.Request{{Text: "SELECT * { ?s ?p ?o }", UnionDefaultGraph: t.random.IntN(2) == 0}}
						for range 3 {
							queries = append(queries, t.random.Pattern(closure), t.random.Pattern(closure), t.random.MappedQuery(closure))
						}
						for _, query := range queries {
							asked++
							if isJudged, differs := t.checkUnlessDeclined(query, reasoning); !isJudged {
								declined++
							} else if differs {
								differing++
							}
						}
					}
					t.deleteSome(8)
				}
			}
			if t.Logf("reasoning changed %d of %d answers, and the oracle declined %d", differing, asked, declined); differing < asked/5 || declined > asked/20 {
				t.Error("that shows too little")
			}
		})
	}
}
