package operators

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// A Trace is what a query really did. Each peer adds that of the copies that
// it sent to its own.
type Trace struct {
	_ struct{} `cbor:",toarray"`
	// Edges are the calls of operators, and Other those that searched for holders.
	Edges []Edge
	Other Traffic
	// Operators are by number.
	Operators map[int]Work
}

// Traffic is counted where frames enter and leave the streams: requests and
// responses. The bytes of the traces within them are left out.
type Traffic struct {
	_               struct{} `cbor:",toarray"`
	Messages, Bytes int64
}

// Add adds other traffic.
func (t *Traffic) Add(other Traffic) {
	t.Messages, t.Bytes = t.Messages+other.Messages, t.Bytes+other.Bytes
}

func trafficOf(meter *rpc.Meter) Traffic {
	return Traffic{Messages: meter.Messages.Load(), Bytes: meter.Bytes.Load()}
}

// An Edge sums up the calls from one peer to another for one operator.
type Edge struct {
	_        struct{} `cbor:",toarray"`
	From, To peer.ID
	Operator int
	// IsReply tells results from a plan.
	IsReply bool
	Rows    int
	Traffic Traffic
}

// Work is that of one operator.
type Work struct {
	_       struct{}  `cbor:",toarray"`
	Peers   []peer.ID // sorted
	Shards  int       // different ones
	Visited []uint64  // their names, hashed and sorted
	Entries int       // read
	Rows    int       // produced
	// Time is summed over peers. It includes waiting for the operator's own answers, and leaves out later operators.
	Time    time.Duration
	Choices []Choice
}

// A Choice is what peers decided for a pattern, and how often.
type Choice struct {
	_ struct{} `cbor:",toarray"`
	// Turn is the number of the step's patterns that came before.
	Turn   int
	Method plan.Method
	// Rows that travel have these,
	Index   keyspace.Index
	Routing plan.Routing
	Reason  plan.Reason
	// and rows that wait have the number of patterns in their branches, and of rows that the join made.
	Patterns, Rows int
	Times          int
}

func (t *Trace) addWork(operator int, other Work) {
	if t.Operators == nil {
		t.Operators = map[int]Work{}
	}
	w := t.Operators[operator]
	w.Peers = slices.Compact(slices.Sorted(slices.Values(append(w.Peers, other.Peers...))))
	w.Visited = slices.Compact(slices.Sorted(slices.Values(append(w.Visited, other.Visited...))))
	w.Shards, w.Entries, w.Rows, w.Time = len(w.Visited), w.Entries+other.Entries, w.Rows+other.Rows, w.Time+other.Time
	for _, choice := range other.Choices {
		same := slices.IndexFunc(w.Choices, func(c Choice) bool {
			c.Times, c.Rows = choice.Times, choice.Rows
			return c == choice
		})
		if same < 0 {
			w.Choices = append(w.Choices, choice)
		} else {
			w.Choices[same].Times += choice.Times
			w.Choices[same].Rows += choice.Rows
		}
	}
	t.Operators[operator] = w
}

// A tracer gathers a trace. It is safe for concurrent use, apart from its clock.
type tracer struct {
	traceMu sync.Mutex
	trace   Trace
	edges   map[Edge]int // places in the trace, by an edge without its counts

	// nested is the time of the operators that have run within the present one.
	nested time.Duration
}

func (t *tracer) noteTrace(other *Trace) {
	if other == nil {
		return
	}
	t.traceMu.Lock()
	defer t.traceMu.Unlock()
	t.trace.Other.Add(other.Other)
	for operator, work := range other.Operators {
		t.trace.addWork(operator, work)
	}
	if t.edges == nil {
		t.edges = map[Edge]int{}
	}
	for _, edge := range other.Edges {
		key := Edge{From: edge.From, To: edge.To, Operator: edge.Operator, IsReply: edge.IsReply}
		if place, known := t.edges[key]; known {
			t.trace.Edges[place].Rows += edge.Rows
			t.trace.Edges[place].Traffic.Add(edge.Traffic)
		} else {
			t.edges[key], t.trace.Edges = len(t.trace.Edges), append(t.trace.Edges, edge)
		}
	}
}

// traced runs an operator, and notes its work.
func (t *task) traced(o *operator, run func(*Work) error) error {
	work := Work{Peers: []peer.ID{t.endpoint.Self()}}
	start, outer := time.Now(), t.nested
	t.nested = 0
	err := run(&work)
	took := time.Since(start)
	work.Time, t.nested = took-t.nested, outer+took
	work.Rows, o.made = o.made, 0
	t.noteTrace(&Trace{Operators: map[int]Work{o.number: work}})
	return err
}

// noteCourse leaves out a holder that only does the part that it was sent.
func (t *task) noteCourse(j job, course plan.Course) {
	if j.Read.IsPart && course.Routing == plan.Local {
		return
	}
	if t.Counts.Courses[course.Routing].Add(1); !t.Analyze {
		return
	}
	choice := Choice{Turn: t.Turn + j.At.Done.Len(), Method: j.Read.Method, Index: j.Read.Access.Index, Routing: course.Routing, Reason: course.Reason, Times: 1}
	t.noteTrace(&Trace{Operators: map[int]Work{j.pattern(&t.Plan).Number: {Choices: []Choice{choice}}}})
}

// noteReturned counts the rows that have come back from a pipeline's end.
func (t *tracer) noteReturned(end *plan.Step, anchor peer.ID, rows *batch) {
	t.noteTrace(&Trace{Operators: map[int]Work{end.Number: {Peers: []peer.ID{anchor}, Rows: rows.rows}}})
}

// metered returns the context for one call, and a function that notes it with the trace that came back.
func (t *task) metered(edge Edge) (context.Context, func(encodedTrace []byte)) {
	if !t.Analyze {
		return t.ctx, func([]byte) {}
	}
	meter := new(rpc.Meter)
	ctx, done := t.outlasting(edge)
	return rpc.WithMeter(ctx, meter), func(encodedTrace []byte) {
		done()
		var theirs Trace
		if rpc.Unmarshal(encodedTrace, &theirs) != nil {
			theirs = Trace{} // as where none came
		}
		if edge.From, edge.Traffic = t.endpoint.Self(), trafficOf(meter); edge.Traffic.Messages > 0 {
			edge.Traffic.Bytes -= int64(len(encodedTrace))
			theirs.Edges = append(theirs.Edges, edge)
		}
		t.noteTrace(&theirs)
	}
}

// finishTrace returns the trace of a task that has ended, if anyone wants it.
func (t *task) finishTrace() *Trace {
	if !t.Analyze {
		return nil
	}
	t.noteTrace(&Trace{Other: trafficOf(&t.meter)})
	return &t.trace
}
