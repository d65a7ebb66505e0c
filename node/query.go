package node

import (
	"context"
	"fmt"
	"iter"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/operators"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// Routing says how a plan reaches the holders of a step. It never changes the answer.
type Routing string

// The ways of routing.
const (
	// Auto walks in sequence where one step can end the query early, and else fans out.
	Auto Routing = "auto"
	// Parallel sends a copy of the plan to each holder at once.
	Parallel Routing = "parallel"
	// Sequential sends one copy from holder to holder.
	Sequential Routing = "sequential"
)

// QueryOptions are all optional.
type QueryOptions struct {
	Routing Routing
}

// A Query is planned, and ready to run. It is for one goroutine.
type Query struct {
	node *Node
	run  operators.Run
}

// Query parses and plans a SELECT or ASK query. [Query.Rows] runs it.
func (n *Node) Query(text string, options QueryOptions) (*Query, error) {
	parsed, err := sparql.ParseQuery(text, "")
	if err != nil {
		return nil, invalid{err}
	}
	planned, err := plan.Compile(parsed)
	if err != nil {
		return nil, err
	}
	q := &Query{node: n, run: operators.Run{Query: planned}}
	switch options.Routing {
	case "", Auto:
		q.run.Sequential = planned.Limit >= 0 && len(planned.Order) == 0 && planned.Plan.StarEnd(0) >= len(planned.Plan.Steps)-1
	case Sequential:
		q.run.Sequential = true
	case Parallel:
	default:
		return nil, invalid{fmt.Errorf("routing is auto, parallel or sequential, not %q", options.Routing)}
	}
	return q, nil
}

// Variables returns the names of the columns, without their question marks.
func (q *Query) Variables() []string { return q.run.Query.Variables() }

// IsAsk reports whether this is an ASK query. It has one empty row if the
// answer is yes, and none otherwise.
func (q *Query) IsAsk() bool { return q.run.Query.Ask }

// Rows runs the query, and yields its rows as they arrive; the zero Term is an
// unbound variable. An error comes last, and means that the answer is not
// whole. Leaving the loop stops the work on every peer.
func (q *Query) Rows(ctx context.Context) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		ctx, done, err := q.node.begin(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		defer done()
		q.run.Stale = false
		q.node.engine.Rows(ctx, &q.run)(yield)
	}
}

// Stale reports, after Rows, whether a holder was read that is cut off from its
// co-holders, and so may have missed writes.
func (q *Query) Stale() bool { return q.run.Stale }
