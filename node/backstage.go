package node

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/backstage"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
)

func init() {
	backstage.PartsOf = func(peer any) backstage.Parts { return peer.(*Node).parts() }
	backstage.LatestRun = func(query any) backstage.Run {
		q := query.(*Query)
		run := q.latest
		run.Form, run.IsOutward = q.form, q.isOutward
		return run
	}
	backstage.Baseline = func(ctx context.Context, query any) (backstage.Work, error) { return query.(*Query).baseline(ctx) }
}

func (n *Node) parts() backstage.Parts {
	return backstage.Parts{
		Dir: string(n.folder), Overlay: n.overlay, Endpoint: n.endpoint, Store: n.store, Router: n.router, Keeper: n.keeper, Engine: n.engine, Remote: n.remote,
	}
}

func (q *Query) baseline(ctx context.Context) (sum backstage.Work, _ error) {
	for _, fetch := range q.run.Query.Baseline() {
		counted := new(operators.Analysis)
		one := Query{node: q.node, run: operators.Run{Query: fetch, Routing: plan.Parallel, Analysis: counted}}
		for _, err := range one.solutions(ctx) {
			if err != nil {
				return backstage.Work{}, err
			}
			sum.Rows++
		}
		for _, calls := range counted.Trace.Edges {
			sum.Messages, sum.Bytes = sum.Messages+calls.Traffic.Messages, sum.Bytes+calls.Traffic.Bytes
		}
		sum.Hops = max(sum.Hops, counted.Hops)
	}
	return sum, nil
}
