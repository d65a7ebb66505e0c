// Package operators runs plans on batches of rows, and sends them on to the data.
//
// A copy of the plan travels with its rows to the holders of a pattern. A holder
// joins them with its entries, asks the cost model for the next move (match.go),
// goes on for as long as it holds what that needs, and routes new copies to the
// holders of the rest (route.go). Results are reduced where they arise
// (outlet.go) and go straight to the initiator, which knows by credit when all
// have come. A step with a body, such as OPTIONAL, sends that out in the same way
// from the peer where its rows are: the body's anchor. So does a join whose rows
// had better wait than travel (branch.go). On a peer that holds everything, no
// message is sent. Rows meet the data of outside sources on the initiator (fetch.go).
//
// What a query holds on a peer counts against its budget there (memory.go).
// Sorts, groups and tables spill to disk; all else fails at the limit.
//
// The package knows nothing of query syntax, or of how shards are kept.
package operators

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// An Engine runs the queries that start at one peer, and the plans that reach it.
type Engine struct {
	Counts Counts

	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	router   *routing.Router
	keeper   *replica.Keeper

	limits Limits
	turns  chan struct{} // one for each query that has started here
	pool   *spill.Pool

	life    context.Context
	running sync.WaitGroup
	tasks   atomic.Int64

	statistics   census.Cache
	stretches    stretches
	gramCounts   census.Cache
	indexFailed  atomic.Pointer[indexFailure]
	catalogAsked atomic.Pointer[time.Time]
	indexReach   indexReach
	liar         *liar // nil outside simulations

	mu       sync.Mutex
	attempts map[uint64]*attempt // that this peer is the anchor of
	queries  map[uint64]*tables  // that it is the initiator of
	analyzed map[uint64]*task    // that others may halt
}

// NewEngine sets up the calls that an engine serves. Its work ends with life.
func NewEngine(life context.Context, overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper, limits Limits) (*Engine, error) {
	pool, err := spill.Open(limits.Sizes)
	if err != nil {
		return nil, err
	}
	e := &Engine{
		overlay: overlay, endpoint: endpoint, router: router, keeper: keeper, life: life,
		limits: limits, turns: make(chan struct{}, limits.Queries), pool: pool,
	}
	e.attempts, e.queries, e.analyzed = map[uint64]*attempt{}, map[uint64]*tables{}, map[uint64]*task{}
	runPlan.Handle(endpoint, e.serveCopy)
	sendReply.Handle(endpoint, e.serveReply)
	survey.Handle(endpoint, e.serveSurvey)
	halt.Handle(endpoint, e.serveHalt)
	return e, nil
}

// Wait waits for the work of this peer's queries to end. None may start after it.
func (e *Engine) Wait() { e.running.Wait() }

// Plans returns the number of copies of plans that this peer is working on, or waiting for.
func (e *Engine) Plans() int { return int(e.tasks.Load()) }

// serveCopy does what it can of a job, and routes the rest by its own table.
func (e *Engine) serveCopy(ctx context.Context, from peer.ID, c planCopy) (receipt, error) {
	if e.overlay.Learn(c.Journey.Initiator, c.Journey.Anchor); c.Journey.Relay != nil {
		e.overlay.Learn(*c.Journey.Relay)
	}
	t := e.newTask(ctx, c)
	defer t.cancel(nil)
	if t.Analyze {
		defer register(e, e.analyzed, rand.Uint64(), t)()
	}

	begin, isMisplaced := func() error { return t.resume(c.Job, nil) }, false
	if read := c.Job.Read; read != nil {
		wanted := t.probes(c.Job)
		shares := t.shares(e.router.Table(), c.Job, wanted, nil)
		if !slices.ContainsFunc(shares, e.isOwn) {
			return receipt{Refused: true, News: e.router.About(read.Within)}, nil
		}
		begin = func() error { return t.resumeRead(c.Job, wanted, nil) }
		isMisplaced = len(shares) > 1 && !read.IsRelayed || len(shares[0].Ranges) > len(read.Within)
	}

	response, err := t.run(t.asGuest(c.Job, begin), from == c.Journey.Anchor.Peer)
	if errors.Is(err, errEnough) {
		response, err = receipt{Enough: true}, nil // halted
	} else if untold, ok := errors.AsType[*failure](err); ok {
		response, err = receipt{Failure: untold}, nil
	}
	if isMisplaced {
		// After the run, to pass on what the peers further along have told this one.
		response.News = e.router.About(c.Job.Read.Within)
	}
	if err == nil && t.Analyze {
		response.Trace, err = rpc.Marshal(t.finishTrace())
	}
	return response, err
}

// register puts a value in one of the engine's maps.
func register[Value any](e *Engine, in map[uint64]Value, name uint64, value Value) (remove func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	in[name] = value
	return func() {
		e.mu.Lock()
		defer e.mu.Unlock()
		delete(in, name)
	}
}
