// Package replica keeps each shard on the peers that should hold it, and
// brings writes to all of them. It knows nothing of queries or RDF syntax.
//
// One procedure, the hand-over, follows every cut and every arrival of a peer:
//
//  1. The newcomer is recorded as Joining (admit.go). From then on, holders
//     refuse a write that leaves it out (fence.go).
//  2. It copies the range from a complete holder, and becomes Complete (join.go).
//  3. A holder that has enough complete holders closer than itself becomes
//     Leaving, passes on what they lack, and drops the range (leave.go).
//
// So a write is either in the copy or sent to the newcomer. Each step is taken
// by one peer from its own table, and can be repeated after a crash.
package replica

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	logging "github.com/ipfs/go-log/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/dht"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

var log = logging.Logger("replica")

const (
	// heartbeatInterval is how soon a silent co-holder is noticed, a lost
	// announcement is made good, and a step that failed is tried again.
	heartbeatInterval = time.Second
	// sweepInterval spaces the lookups that check shards' places one by one.
	sweepInterval = 30 * time.Second
	// transferSize is the size of a message of blocks, give or take one block.
	transferSize = 1 << 20
)

// Settings are fixed when an overlay is founded.
type Settings struct {
	Replicas  int // holders of each shard
	ShardSize int // entries beyond which a shard is cut
}

// A Keeper looks after the shards of one peer.
type Keeper struct {
	Settings
	self     peer.ID
	overlay  *dht.Overlay
	endpoint *rpc.Endpoint
	router   *routing.Router
	store    *store.Store

	// fence is shared by writes from their check until they are stored. Whoever
	// has changed a record takes it alone, to wait for those checked before.
	fence sync.RWMutex

	doubts  *doubts
	started chan struct{} // closed once the co-holders have been asked for news
	wake    chan struct{}
	running sync.WaitGroup

	mu      sync.Mutex
	grown   map[triples.Range]bool // ranges that may have outgrown a shard
	cutting bool                   // ranges taken from grown are being looked at
	shared  *sharing
	placed  placement
}

// NewKeeper sets up the calls that a holder serves. Start begins its own work.
func NewKeeper(settings Settings, overlay *dht.Overlay, endpoint *rpc.Endpoint, router *routing.Router, entries *store.Store) (*Keeper, error) {
	k := &Keeper{
		Settings: settings, self: overlay.Self(), overlay: overlay, endpoint: endpoint, router: router, store: entries,
		started: make(chan struct{}), wake: make(chan struct{}, 1),
		doubts: newDoubts(overlay.Self(), router.Table()), grown: map[triples.Range]bool{},
	}
	k.markGrown(k.own(routing.State.Present).Ranges())
	exchange.Handle(endpoint, k.serveExchange)
	compare.Handle(endpoint, k.serveCompare)
	arrive.Handle(endpoint, k.serveArrive)
	copyRanges.Handle(endpoint, k.serveCopy)
	confirm.Handle(endpoint, k.serveConfirm)
	write.Handle(endpoint, k.serveWrite)
	// A crash may have come between recording a drop and carrying it out.
	return k, entries.Drop(k.own(func(s routing.State) bool { return s == routing.Gone }).Ranges())
}

// Start learns what happened while the peer was away and claims its share,
// within ctx. The keeper then works in the background until life ends.
func (k *Keeper) Start(ctx, life context.Context) error {
	k.heartbeat(ctx)
	close(k.started)
	if err := k.claimShare(ctx); err != nil {
		return err
	}
	k.running.Go(func() { k.work(life) })
	k.running.Go(func() { every(life, heartbeatInterval, k.heartbeat) })
	k.running.Go(func() { every(life, sweepInterval, k.sweep) })
	k.running.Go(func() { every(life, sweepInterval, k.reclaim) })
	return nil
}

func (k *Keeper) reclaim(context.Context) {
	if err := k.store.Reclaim(); err != nil {
		log.Warnw("reclaiming disk space", "error", err)
	}
}

// Wait waits for the background work to end.
func (k *Keeper) Wait() { k.running.Wait() }

func every(ctx context.Context, interval time.Duration, do func(context.Context)) {
	for pause(ctx, interval) == nil {
		do(ctx)
	}
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(length):
		return nil
	}
}

// work takes, for all shards at once, whatever step each is due.
func (k *Keeper) work(ctx context.Context) {
	retry := time.NewTicker(heartbeatInterval)
	defer retry.Stop()
	for {
		err := errors.Join(k.leave(ctx), k.join(ctx), k.cutGrown(ctx), k.admitNeighbours(ctx), k.router.Save())
		if err != nil && ctx.Err() == nil {
			log.Warnw("looking after shards", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-k.router.Changed():
		case <-k.wake:
		case <-retry.C:
		}
	}
}

// own returns the shards in which this peer's state passes a test.
func (k *Keeper) own(test func(routing.State) bool) routing.Records {
	var records routing.Records
	for _, record := range k.router.Table().All() {
		if test(record.Holder(k.self).State) {
			records = append(records, record)
		}
	}
	return records
}

func isComplete(s routing.State) bool { return s == routing.Complete }

// stewards reports whether this peer is the one that cuts and places a shard.
// If two believe so they only do some work twice.
func (k *Keeper) stewards(record *routing.Record) bool {
	responsive := slices.DeleteFunc(record.Complete(), k.endpoint.Silent)
	return len(responsive) > 0 && responsive[0] == k.self
}

// become moves this peer on to a state in some shards, and returns the records made.
func (k *Keeper) become(state routing.State, records routing.Records) (routing.Records, error) {
	next := make(routing.Records, len(records))
	for i, record := range records {
		next[i] = record.With(k.self, state)
	}
	return next, k.router.Learn(next)
}
