// Package replica keeps each shard on the peers that should hold it, and
// brings writes to all of them. It knows nothing of queries or RDF syntax.
//
// One procedure, the hand-over, follows every cut, arrival, departure and repair:
//
//  1. The newcomer is recorded as Joining (admit.go). From then on, holders
//     refuse a write that leaves it out (fence.go).
//  2. Once every active holder knows that, it copies what it lacks from a
//     complete one, and becomes Complete (join.go).
//  3. A holder that has enough complete holders closer than itself becomes
//     Leaving, passes on what they lack, and drops the range (leave.go).
//
// So a write is either in the copy or sent to the newcomer. Each step is taken
// by one peer from its own table, and can be repeated after a crash.
//
// A silent holder would hold up both writes and hand-overs. A co-holder that has
// a lease may end that holder's, and then record it as Behind (suspend.go). Of
// two sides of a partition, at most one can do so.
package replica

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/store"
)

var log = logs.Replica

const (
	// heartbeatInterval is how soon a co-holder that has stopped is noticed, a lost
	// announcement is made good, and a step that failed is tried again.
	heartbeatInterval = time.Second
	// sweepInterval spaces the checks that are rarely needed: of a shard's place, its blocks, and its digest.
	sweepInterval = 30 * time.Second
	// transferSize is the size of a message of blocks, give or take one block.
	transferSize = 1 << 20
)

// Settings are those of the overlay, and of this peer.
type Settings struct {
	Replicas  int // holders of each shard
	ShardSize int // entries beyond which a shard is cut

	// RepairAfter is how long a co-holder may be silent before it is replaced.
	RepairAfter time.Duration
	// Grace is how long a tombstone is kept.
	Grace time.Duration
	// Skew is added to the machine's clock, in simulations.
	Skew time.Duration
	// AsideFile gets the quads that come too late to be told from deleted ones.
	AsideFile string
}

// Now returns the time from which stamps are made.
func (s Settings) Now() time.Time { return time.Now().Add(s.Skew) }

// A Keeper looks after the shards of one peer.
type Keeper struct {
	Settings
	Counts Counts

	self     peer.ID
	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	router   *routing.Router
	store    *store.Store
	leases   *lease.Office

	// fence is shared by writes from their check until they are stored. Whoever
	// has changed a record takes it alone, to wait for those checked before.
	fence sync.RWMutex
	// introducing is shared by exchanges. A suspension takes it alone, so that a
	// peer that brings a new panel either hears of the suspension or prevents it.
	introducing sync.RWMutex

	started     chan struct{} // closed once the witnesses and co-holders have been asked for news
	wake        chan struct{} // the work
	hail        chan struct{} // the heartbeat
	rounds      chan struct{} // of the work, for others
	errands     chan func(context.Context)
	isDeparting atomic.Bool
	running     sync.WaitGroup

	// These belong to the goroutine that does the work.
	precopied map[*routing.Record]bool
	purged    map[keyspace.Range]uint64 // up to which horizon
	leased    time.Time                 // when the peer last had a lease
	hadRoom   time.Time

	mu        sync.Mutex
	grown     map[keyspace.Range]bool // ranges that may have outgrown a shard
	cutting   bool                    // ranges taken from grown are being looked at
	shared    *sharing
	coHolders map[peer.ID]coHolder
	placed    placement
	erased    map[*routing.Record]bool // have no entries of dropped indexes
	digests   digests
	repairs   repairs
	asideLock sync.Mutex
	underWay  underWay
}

// NewKeeper sets up the calls that a holder serves. Start begins its own work.
func NewKeeper(settings Settings, overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, entries *store.Store) (*Keeper, error) {
	leases, err := lease.Open(overlay, endpoint, router, entries, settings.RepairAfter)
	if err != nil {
		return nil, err
	}
	k := &Keeper{
		Settings: settings, self: overlay.Self(), overlay: overlay, endpoint: endpoint, router: router, store: entries, leases: leases,
		started: make(chan struct{}), wake: make(chan struct{}, 1), hail: make(chan struct{}, 1), rounds: make(chan struct{}, 1),
		errands: make(chan func(context.Context)),
		purged:  map[keyspace.Range]uint64{}, leased: time.Now(), hadRoom: time.Now(), grown: map[keyspace.Range]bool{}, coHolders: map[peer.ID]coHolder{},
	}
	k.markGrown(k.own(routing.State.Present).Ranges())
	exchange.Handle(endpoint, k.serveExchange)
	beat.Handle(endpoint, k.servePulse)
	arrive.Handle(endpoint, k.serveArrive)
	copyRanges.Handle(endpoint, k.serveCopy)
	confirm.Handle(endpoint, k.serveConfirm)
	write.Handle(endpoint, k.serveWrite)
	suspend.Handle(endpoint, k.serveSuspend)
	summarize.Handle(endpoint, k.serveSummary)
	reconcileNow.Handle(endpoint, k.serveReconcile)
	forget.Handle(endpoint, k.serveForget)
	// A crash may have come between recording a drop and carrying it out.
	dropped := where(router.Table().All(), func(record *routing.Record) bool { return record.Holder(k.self).State == routing.Gone })
	if err := entries.Drop(dropped.Ranges()); err != nil {
		log.Warnw("dropping ranges that were handed over", "error", err)
	}
	return k, nil
}

// Start learns what happened while the peer was away and claims its share,
// within ctx. The keeper then works in the background until life ends.
func (k *Keeper) Start(ctx, life context.Context) error {
	if k.overlay.IsLight() {
		close(k.started)
		k.running.Go(func() {
			every(life, k.overlay.Stretch(sweepInterval), "saving records", func(context.Context) error { return k.router.Save() })
		})
		return nil
	}
	k.leases.Renew(ctx)
	select {
	case <-k.Outdated():
		return lease.ErrOutdated
	default:
	}
	var greetings sync.WaitGroup
	k.heartbeat(rpc.WithPace(ctx, rpc.Brisk), &greetings, true)
	greetings.Wait()
	k.running.Go(func() { k.leases.Run(life) })
	close(k.started)
	if err := k.claimShare(ctx); err != nil {
		return err
	}
	k.running.Go(func() { k.work(life) })
	k.running.Go(func() { k.keepInTouch(life) })
	k.running.Go(func() { every(life, k.overlay.Stretch(heartbeatInterval), "repairing shards", k.repair) })
	k.running.Go(func() { every(life, k.overlay.Stretch(lookAroundInterval), "seeking newer records", k.lookAround) })
	k.running.Go(func() { every(life, k.overlay.Stretch(sweepInterval), "checking a shard's place", k.sweep) })
	k.running.Go(func() { every(life, k.overlay.Stretch(sweepInterval), "comparing copies", k.reconcileGently) })
	k.running.Go(func() { every(life, k.overlay.Stretch(sweepInterval), "looking after the disk", k.scrubber()) })
	k.running.Go(func() { every(life, min(k.Grace/4, time.Hour), "collecting tombstones", k.collector()) })
	return nil
}

// Outdated is closed if the peer turns out to run from an old copy of its folder.
func (k *Keeper) Outdated() <-chan struct{} { return k.leases.Outdated() }

// Wait waits for the background work to end.
func (k *Keeper) Wait() { k.running.Wait() }

func every(ctx context.Context, interval time.Duration, what string, do func(context.Context) error) {
	trouble := complaint{what: what}
	for sleep.For(ctx, interval) == nil {
		trouble.make(ctx, do(ctx))
	}
}

// A complaint logs a failure once, however often it repeats.
type complaint struct{ what, last string }

func (c *complaint) make(ctx context.Context, err error) {
	switch {
	case err == nil:
		c.last = ""
	case ctx.Err() == nil && err.Error() != c.last:
		c.last = err.Error()
		log.Warnw(c.what, "error", err)
	}
}

// unlessPassing drops the errors that are part of life in an overlay.
func unlessPassing(err error) error {
	if errors.Is(err, errRefused) || rpc.IsUnreachable(err) || errors.Is(err, routing.ErrUnavailable) {
		log.Debugw("a step has to wait", "error", err)
		return nil
	}
	return err
}

func signal(to chan<- struct{}) {
	select {
	case to <- struct{}{}:
	default:
	}
}

// step takes, for all shards at once, whatever step each is due.
func (k *Keeper) step(ctx context.Context) error {
	return errors.Join(
		k.declare(ctx), k.regainLease(), k.mend(ctx, false), k.leave(ctx), k.retire(ctx), k.join(ctx),
		k.purge(), k.eraseDropped(), k.cutGrown(ctx), k.admitNeighbours(ctx), k.router.Save())
}

func (k *Keeper) work(ctx context.Context) {
	retry := time.NewTicker(k.overlay.Stretch(heartbeatInterval))
	defer retry.Stop()
	trouble := complaint{what: "looking after shards"}
	for {
		trouble.make(ctx, k.step(ctx))
		if signal(k.hail); k.router.Table().Catalog() != "" {
			signal(k.rounds)
		}
		select {
		case <-ctx.Done():
			return
		case errand := <-k.errands:
			errand(ctx)
		case <-k.router.Changed():
		case <-k.wake:
		case <-retry.C:
		}
	}
}

// between does something between two rounds of the work, and waits for it.
func (k *Keeper) between(ctx context.Context, do func(context.Context) error) error {
	done := make(chan error, 1)
	select {
	case k.errands <- func(life context.Context) { done <- do(life) }:
		return <-done
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// own returns the shards in which this peer's state passes a test, other than those that it has dropped.
func (k *Keeper) own(test func(routing.State) bool) routing.Records {
	return where(k.router.Own(), func(record *routing.Record) bool { return test(record.Holder(k.self).State) })
}

func is(states ...routing.State) func(routing.State) bool {
	return func(s routing.State) bool { return slices.Contains(states, s) }
}

func where[List ~[]Item, Item any](list List, test func(Item) bool) (passed List) {
	for _, item := range list {
		if test(item) {
			passed = append(passed, item)
		}
	}
	return passed
}

// others returns the holders of a shard whose state passes a test, but for this peer.
func (k *Keeper) others(record *routing.Record, test func(routing.State) bool) []peer.ID {
	return slices.DeleteFunc(record.Peers(test), func(p peer.ID) bool { return p == k.self })
}

// responsive reports whether none of the peers is silent.
func (k *Keeper) responsive(peers []peer.ID) bool {
	return !slices.ContainsFunc(peers, k.endpoint.Silent)
}

// stewards reports whether this peer is the one that cuts, places and repairs a
// shard. If two believe so they only do some work twice.
func (k *Keeper) stewards(record *routing.Record) bool {
	reachable := k.router.Reachable(record)
	return len(reachable) > 0 && reachable[max(0, slices.IndexFunc(reachable, k.hasLease))] == k.self
}

// become moves this peer on to a state in some shards, and returns the records made.
func (k *Keeper) become(state routing.State, records routing.Records) (routing.Records, error) {
	next := make(routing.Records, len(records))
	for i, record := range records {
		next[i] = record.With(k.self, state)
	}
	return next, k.router.Learn(next)
}
