package node

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/triples"
)

// Traffic counts requests and responses between peers, where they enter and leave the streams.
type Traffic struct {
	Messages int64 `json:"messages"`
	Bytes    int64 `json:"bytes"`
}

func (t *Traffic) add(other operators.Traffic) {
	t.Messages, t.Bytes = t.Messages+other.Messages, t.Bytes+other.Bytes
}

func (t *Traffic) addAll(counted *operators.Analysis) {
	t.add(counted.Survey)
	t.add(counted.Trace.Other)
	for _, calls := range counted.Trace.Edges {
		t.add(calls.Traffic)
	}
}

// An Analysis counts the work of a whole query.
type Analysis struct {
	Rows int `json:"rows"`
	Traffic
	// Hops is the longest chain of messages from the initiator back to it.
	Hops int `json:"hops"`
	// Peers took part, the initiator included.
	Peers int `json:"peers"`
	// Completeness is that of [Query.Completeness].
	Completeness float64 `json:"completeness"`
	Stale        bool    `json:"stale"`
	Milliseconds float64 `json:"milliseconds"`

	// Statistics is the part of the traffic that went before the plan, to fetch those.
	Statistics Traffic `json:"statistics"`
	// Initiator and Graph tell the way that the plan took.
	Initiator string `json:"initiator"`
	Graph     []Edge `json:"graph"`
}

// An Edge sums up the calls from one peer to another for one step.
type Edge struct {
	From string `json:"from"`
	To   string `json:"to"`
	Step int    `json:"step"`
	// Kind is plan or results. The response to a plan may have its results too.
	Kind string `json:"kind"`
	Rows int    `json:"rows"` // in the requests
	Traffic
}

// StepWork counts the work of one step.
type StepWork struct {
	Peers   []string `json:"peers"`   // that ran it
	Shards  int      `json:"shards"`  // different ones that it read
	Entries int      `json:"entries"` // read
	Rows    int      `json:"rows"`    // produced
	Traffic
	// Milliseconds are summed over the peers, and include waiting for a body or a branch.
	Milliseconds float64  `json:"milliseconds"`
	Choices      []Choice `json:"choices,omitempty"`
}

func milliseconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// Analyze runs the query, hands each row to visit, and counts the work.
func (q *Query) Analyze(ctx context.Context, visit func(row []triples.Term)) (*Explanation, error) {
	counted := new(operators.Analysis)
	q.run.Analysis = counted
	defer func() { q.run.Analysis = nil }()
	a := &Analysis{Initiator: q.node.overlay.Self().String(), Graph: []Edge{}}
	for row, err := range q.Rows(ctx) {
		if err != nil {
			return nil, err
		}
		visit(row)
		a.Rows++
	}
	a.Hops, a.Milliseconds, a.Completeness, a.Stale = counted.Hops, milliseconds(counted.Time), q.Completeness(), q.Stale()
	a.Statistics.add(counted.Survey)
	a.add(counted.Survey)
	a.add(counted.Trace.Other)

	e, places := q.describe(counted.Forecast)
	e.Analysis = a
	peers := map[string]bool{a.Initiator: true}
	for operator, place := range places {
		e.Plan[place].StepWork = workOf(counted.Trace.Operators[operator])
		for _, p := range e.Plan[place].Peers {
			peers[p] = true
		}
	}
	if q.recipe != nil {
		q.recipe.latest.addTo(a, peers)
	}
	for _, calls := range counted.Trace.Edges {
		edge := Edge{From: calls.From.String(), To: calls.To.String(), Step: places[calls.Operator] + 1, Kind: "plan", Rows: calls.Rows}
		if calls.IsReply {
			edge.Kind = "results"
		}
		for _, traffic := range []*Traffic{&edge.Traffic, &a.Traffic, &e.Plan[edge.Step-1].Traffic} {
			traffic.add(calls.Traffic)
		}
		a.Graph = append(a.Graph, edge)
	}
	slices.SortFunc(a.Graph, func(a, b Edge) int {
		return cmp.Or(cmp.Compare(a.Step, b.Step), cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To), cmp.Compare(a.Kind, b.Kind))
	})
	a.Peers = len(peers)
	return e, nil
}

func workOf(counted operators.Work) *StepWork {
	work := &StepWork{Peers: []string{}, Shards: counted.Shards, Entries: counted.Entries, Rows: counted.Rows, Milliseconds: milliseconds(counted.Time)}
	for _, p := range counted.Peers {
		work.Peers = append(work.Peers, p.String())
	}
	slices.SortFunc(counted.Choices, func(a, b operators.Choice) int {
		return cmp.Or(cmp.Compare(b.Patterns, a.Patterns), cmp.Compare(b.Times, a.Times), cmp.Compare(a.Turn, b.Turn), cmp.Compare(a.Reason, b.Reason))
	})
	for _, c := range counted.Choices {
		choice := Choice{Turn: c.Turn + 1, Join: c.Method.String(), Patterns: c.Patterns, Rows: int64(c.Rows), Times: c.Times}
		if c.Patterns == 0 {
			choice.Index, choice.Routing, choice.Why = c.Index.String(), c.Routing.String(), c.Reason.String()
		}
		work.Choices = append(work.Choices, choice)
	}
	return work
}
