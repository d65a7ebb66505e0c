// Package operators runs plans on batches of rows, and sends them on to the data.
//
// A copy of the plan travels with its rows to the holders of the next step. A
// holder joins them with its entries, goes on for as long as it holds what the
// next step needs, and sends new copies to the holders of the rest. Results go
// straight to the initiator, which sorts and slices them, and knows by credit
// when all have come. A step with a body, such as OPTIONAL, sends that out in
// the same way from the peer where its rows are: the body's anchor. On a peer
// that holds everything, no message is sent.
//
// The package knows nothing of query syntax, or of how shards are kept.
package operators

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/dht"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/routing"
)

// An Engine runs the queries that start at one peer, and the plans that reach it.
type Engine struct {
	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	router   *routing.Router
	keeper   *replica.Keeper

	life    context.Context
	running sync.WaitGroup

	mu       sync.Mutex
	attempts map[uint64]*attempt // that this peer is the anchor of
	queries  map[uint64]*tables  // that it is the initiator of
}

// NewEngine sets up the calls that an engine serves. Its work ends with life.
func NewEngine(life context.Context, overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper) *Engine {
	e := &Engine{overlay: overlay, endpoint: endpoint, router: router, keeper: keeper, life: life}
	e.attempts, e.queries = map[uint64]*attempt{}, map[uint64]*tables{}
	runPlan.Handle(endpoint, e.serveCopy)
	sendReply.Handle(endpoint, e.serveReply)
	return e
}

// Wait waits for the work of this peer's queries to end. None may start after it.
func (e *Engine) Wait() { e.running.Wait() }

// serveCopy does what it can of a job, and routes the rest by its own table.
func (e *Engine) serveCopy(ctx context.Context, from peer.ID, c planCopy) (receipt, error) {
	e.overlay.Learn(c.Journey.Initiator, c.Journey.Anchor)
	t := e.newTask(ctx, c)
	defer t.cancel(nil)

	begin, isDivided := func() error { return t.enter(c.Job.Step, c.Job.Rows) }, false
	if t.Plan.Steps[c.Job.Step].Kind == plan.Match {
		wanted := t.probes(c.Job)
		shares := e.router.Table().Assign(wanted.ranges, c.Job.Within, t.choice(nil))
		if !slices.ContainsFunc(shares, t.isOwn) {
			return receipt{Refused: true, News: e.router.About(c.Job.Within)}, nil
		}
		begin, isDivided = func() error { return t.resume(c.Job, wanted, nil) }, len(shares) > 1
	}

	last, err := t.run(begin, from == c.Journey.Anchor.Peer)
	response := receipt{Reply: last, Trace: t.finishTrace()}
	if isDivided && !c.Journey.Sequential {
		// After the run, to pass on what the peers further along have told this one.
		response.News = e.router.About(c.Job.Within)
	}
	return response, err
}

// register puts a value in one of the engine's maps, under a new name.
func register[Value any](e *Engine, in map[uint64]Value, value Value) (name uint64, remove func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	name = rand.Uint64()
	in[name] = value
	return name, func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(in, name)
	}
}
