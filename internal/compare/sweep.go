package compare

import (
	"context"
	"time"

	"github.com/triplemesh/triplemesh/node"
	"github.com/triplemesh/triplemesh/triples"
)

// A sweep shows the spread among initiators, and must not take much longer than the simulation did.
const mostInitiators, sweepPatience = 16, 10 * time.Second

// A Visit is what a query took from one initiator: at first, and again with its connections open and its caches filled.
type Visit struct {
	Peer         int // its place among the peers
	First, Again *node.Analysis
}

// Sweep asks a query twice of each of some peers, evenly chosen from the first on. It takes no further one after ten seconds.
func Sweep(ctx context.Context, peers []*node.Node, text string, options node.QueryOptions) (visits []Visit, _ error) {
	initiators, begin := min(len(peers), mostInitiators), time.Now()
	for i := 0; i < initiators && (i == 0 || time.Since(begin) < sweepPatience); i++ {
		visit := Visit{Peer: i * len(peers) / initiators}
		for _, into := range []**node.Analysis{&visit.First, &visit.Again} {
			query, err := peers[visit.Peer].Query(text, options)
			if err != nil {
				return nil, err
			}
			explanation, err := query.Analyze(ctx, func([]triples.Term) {})
			if err != nil {
				return nil, err
			}
			*into = explanation.Analysis
		}
		visits = append(visits, visit)
	}
	return visits, nil
}

// Count runs the query once under auto, and returns its work.
func (c *Comparison) Count(ctx context.Context) (Cost, error) {
	_, cost, err := c.count(ctx, c.strategies[0])
	return cost, err
}
