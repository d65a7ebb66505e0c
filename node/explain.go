package node

import (
	"context"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/operators"
	"github.com/triplemesh/triplemesh/triples"
)

// An Explanation is a query's plan, and what running it took.
type Explanation struct {
	Routing   Routing `json:"routing"`
	*Analysis         // nil unless the query was run
	Plan      []Step  `json:"plan"`
}

// An Analysis counts the work of a whole query.
type Analysis struct {
	Rows int `json:"rows"`
	// Messages and Bytes count requests and responses between peers.
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
	// Hops is the longest chain of messages from the initiator back to it.
	Hops int `json:"hops"`
	// Peers took part, the initiator included.
	Peers int `json:"peers"`
	// Completeness is the share of the needed ranges that was read. A query
	// that cannot read all of them fails.
	Completeness float64 `json:"completeness"`
	Stale        bool    `json:"stale"`
	Milliseconds float64 `json:"milliseconds"`
}

// A Step is one operator of a plan.
type Step struct {
	Number int `json:"step"` // from 1
	// Operator is match, compute, optional, exists, path, table or return.
	Operator string `json:"operator"`
	// Pattern is what the step matches, computes or asks.
	Pattern string   `json:"pattern,omitempty"`
	Access  string   `json:"access,omitempty"`
	Filters []string `json:"filters,omitempty"`
	// Carries lists the variables that rows take along; "#" marks one that
	// travels as an ID, without its text.
	Carries []string `json:"carries"`
	// Next are the steps that get its rows.
	Next      []int `json:"next,omitempty"`
	*StepWork       // nil unless the query was run
}

// StepWork counts the work of one step.
type StepWork struct {
	Peers   []string `json:"peers"`   // that ran it
	Shards  int      `json:"shards"`  // visits to shards
	Entries int      `json:"entries"` // read
	Rows    int      `json:"rows"`    // produced
}

// Explain describes the plan, without running it.
func (q *Query) Explain() *Explanation {
	e := &Explanation{Routing: Parallel, Plan: []Step{}}
	if q.run.Sequential {
		e.Routing = Sequential
	}
	for i, step := range q.run.Query.Describe() {
		e.Plan = append(e.Plan, Step{
			Number: i + 1, Operator: step.Operator, Pattern: step.Pattern, Access: step.Access,
			Filters: step.Filters, Carries: append([]string{}, step.Carries...), Next: step.Next,
		})
	}
	return e
}

// Analyze runs the query, hands each row to visit, and counts the work.
func (q *Query) Analyze(ctx context.Context, visit func(row []triples.Term)) (*Explanation, error) {
	trace := new(operators.Trace)
	q.run.Trace = trace
	defer func() { q.run.Trace = nil }()
	start, rows := time.Now(), 0
	for row, err := range q.Rows(ctx) {
		if err != nil {
			return nil, err
		}
		visit(row)
		rows++
	}

	e := q.Explain()
	peers := map[peer.ID]bool{q.node.overlay.Self(): true}
	for i, step := range trace.Steps {
		work := &StepWork{Peers: []string{}, Shards: step.Shards, Entries: step.Entries, Rows: step.Rows}
		for _, p := range step.Peers {
			peers[p], work.Peers = true, append(work.Peers, p.String())
		}
		e.Plan[i].StepWork = work
	}
	e.Analysis = &Analysis{
		Rows: rows, Messages: trace.Messages, Bytes: trace.Bytes, Hops: trace.Hops, Peers: len(peers),
		Completeness: 1, Stale: q.Stale(), Milliseconds: float64(time.Since(start).Microseconds()) / 1000,
	}
	return e, nil
}
