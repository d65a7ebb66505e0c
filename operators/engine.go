// Package operators runs plans on batches of rows, and sends them on to the data.
//
// A copy of the plan travels with its rows to the holders of the next step. A
// holder joins them with its entries, goes on for as long as it holds what the
// next step needs, and sends new copies to the holders of the rest. Results go
// straight to the initiator, which sorts and slices them, and knows by credit
// when all have come. On a peer that holds everything, no message is sent.
//
// The package knows nothing of query syntax, or of how shards are kept.
package operators

import (
	"context"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/dht"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/rpc"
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
	attempts map[uint64]*attempt
}

// NewEngine sets up the calls that an engine serves. Its work ends with life.
func NewEngine(life context.Context, overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper) *Engine {
	e := &Engine{overlay: overlay, endpoint: endpoint, router: router, keeper: keeper, life: life, attempts: map[uint64]*attempt{}}
	runPlan.Handle(endpoint, e.serveCopy)
	sendReply.Handle(endpoint, e.serveReply)
	return e
}

// Wait waits for the work of this peer's queries to end. None may start after it.
func (e *Engine) Wait() { e.running.Wait() }

// serveCopy does what it can of a job, and routes the rest by its own table.
func (e *Engine) serveCopy(ctx context.Context, from peer.ID, c planCopy) (receipt, error) {
	e.overlay.Learn(c.Journey.Initiator)
	t := e.newTask(ctx, c)
	defer t.cancel(nil)

	wanted := t.probes(c.Job)
	shares := e.router.Table().Assign(wanted.ranges, c.Job.Within, t.choice(nil))
	if !slices.ContainsFunc(shares, t.isOwn) {
		return receipt{Refused: true, News: e.router.About(c.Job.Within)}, nil
	}

	last, err := t.run(c.Job, wanted, nil, from == c.Journey.Initiator.Peer)
	response := receipt{Reply: last, Trace: t.finishTrace()}
	if len(shares) > 1 && !c.Journey.Sequential {
		// After the run, to pass on what the peers further along have told this one.
		response.News = e.router.About(c.Job.Within)
	}
	return response, err
}
