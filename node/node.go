package node

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/audit"
	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/folder"
	"github.com/triplemesh/triplemesh/internal/indexer"
	"github.com/triplemesh/triplemesh/internal/ingest"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/shelf"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/internal/web"
	"github.com/triplemesh/triplemesh/internal/websummary"
)

// restInterval is how long the store has to be idle before it gives memory back.
const restInterval = time.Second

var log = logs.Node

// A peer is these parts, each of which uses only those above it:
//
//	dht.Overlay       identity, connections, closest peers
//	rpc.Endpoint      calls between peers
//	store.Store       this peer's entries, in Badger
//	routing.Router    which peers hold which shard
//	replica.Keeper    cuts, hand-overs, leases, repair, and writing to all holders
//	indexer.Indexer   builds the q-gram indexes, and makes their entries for writes
//	audit.Auditor     compares the indexes
//	ingest.Ingester   the journal of accepted writes
//	operators.Engine  plans that start here, or pass through
//	fetch.Fetcher     all requests to the web, within the peer's policy
//	remote.Client     outside SPARQL endpoints
//	web.Client        the documents of the Linked Data Web
//	websummary.Store  the overlay's summary of those

// A Node is a running peer. It is safe for concurrent use.
type Node struct {
	folder     folder.Folder
	membership membership
	overlay    *dht.Overlay
	endpoint   *rpc.Endpoint
	store      *store.Store
	router     *routing.Router
	keeper     *replica.Keeper
	indexer    *indexer.Indexer
	ingester   *ingest.Ingester
	auditor    *audit.Auditor
	engine     *operators.Engine
	fetcher    *fetch.Fetcher
	remote     *remote.Client
	web        *web.Client
	webSummary *websummary.Store
	// queryMemory is what one query may hold.
	queryMemory int64

	// turn is held by a write from its first read to its acknowledgement, so
	// that two of them through this peer do not both act on the same old state.
	turn chan struct{}

	life     context.Context
	end      context.CancelCauseFunc
	closers  []func() error // run last to first
	opened   chan struct{}  // closed once all parts are there
	finished chan error

	mu      sync.Mutex
	calls   sync.WaitGroup
	closing sync.Once
}

// Open starts a peer. On a new folder it founds an overlay, or joins the one of
// Config.Join; later it returns to that overlay. The context bounds only the start.
func Open(ctx context.Context, config Config) (*Node, error) {
	n := &Node{folder: folder.Folder(config.Dir), turn: make(chan struct{}, 1), opened: make(chan struct{}), finished: make(chan error, 1)}
	n.life, n.end = context.WithCancelCause(context.Background())
	config.seat = memnet.SeatOf(ctx)
	if err := n.open(ctx, config); err != nil {
		return nil, errors.Join(err, n.Close())
	}
	close(n.opened)
	return n, nil
}

func (n *Node) open(ctx context.Context, config Config) error {
	invitation, err := config.check()
	if err != nil {
		return err
	}
	policy, err := fetch.ParsePolicy(config.AllowFetch)
	if err != nil {
		return err
	}
	n.fetcher = fetch.New(policy, fetch.Limits{})
	n.waitOnClose(n.fetcher.Close)
	n.web, n.queryMemory = web.NewClient(n.fetcher, web.Settings{HostRate: config.HostRate}), config.queryLimits().Sizes.QueryMemory
	credentials := make([]remote.Credential, len(config.Credentials))
	for i, credential := range config.Credentials {
		credentials[i] = remote.Credential(credential)
	}
	if n.remote, err = remote.NewClient(n.fetcher, credentials); err != nil {
		return err
	}
	unlock, err := n.folder.Lock()
	if err != nil {
		return err
	}
	n.onClose(unlock)
	if err := n.connect(ctx, config, invitation); err != nil {
		return err
	}

	budget := config.budget()
	if n.store, err = n.openStore(budget.store); err != nil {
		return err
	}
	if n.router, err = routing.NewRouter(n.overlay, n.endpoint, n.store, n.membership.Founder); err != nil {
		return err
	}
	n.onClose(n.router.Save)
	if n.keeper, err = replica.NewKeeper(n.settings(config), n.overlay, n.endpoint, n.router, n.store); err != nil {
		return err
	}
	journals, sorting := n.folder.Path(folder.Journals), ingest.Sorting(budget.sortRun, n.keeper.ShardSize)
	n.indexer = indexer.New(n.endpoint, n.router, n.keeper, journals, sorting)
	n.auditor = audit.New(n.endpoint, n.router, n.keeper, n.indexer)
	if n.engine, err = operators.NewEngine(n.life, n.overlay, n.endpoint, n.router, n.keeper, config.queryLimits()); err != nil {
		return err
	}
	if seat := config.seat; seat != nil && seat.Misinformed {
		n.engine.Misinform(seat.Seed)
	}
	welcome.Handle(n.endpoint, n.serveWelcome)
	introduce.Handle(n.endpoint, n.serveIntroduction)

	n.endpoint.Serve()
	n.waitOnClose(n.endpoint.Close, n.keeper.Wait, n.engine.Wait)
	if err := n.enter(ctx, invitation); err != nil {
		return err
	}
	if err := n.keeper.Start(ctx, n.life); err != nil {
		return err
	}
	if n.ingester, err = ingest.Start(n.life, journals, n.keeper, n.indexer, sorting); err != nil {
		return err
	}
	n.webSummary = websummary.NewStore(shelf.Shelf{Read: n.keeper.Read, Write: n.ingester.Shelve})
	n.indexer.Start(n.life) // after the drafts of the last run have been removed
	var watching sync.WaitGroup
	watching.Go(n.stopIfOutdated)
	if config.seat == nil {
		watching.Go(n.restWhenIdle)
	}
	n.waitOnClose(n.ingester.Wait, n.indexer.Wait, watching.Wait)
	return n.publishInvitation()
}

func (n *Node) restWhenIdle() {
	for sleep.For(n.life, restInterval) == nil {
		if err := n.store.Rest(); err != nil {
			log.Debugw("giving the store's memory back", "error", err) // a write that meets the cause reports it
		}
	}
}

func (n *Node) settings(config Config) replica.Settings {
	settings := replica.Settings{
		Replicas: n.membership.Replicas, ShardSize: n.membership.ShardSize,
		RepairAfter: cmp.Or(config.RepairAfter, DefaultRepairAfter), Grace: cmp.Or(config.TombstoneGrace, DefaultTombstoneGrace),
		AsideFile: n.folder.Path(folder.SetAside),
	}
	if seat := config.seat; seat != nil {
		settings.Skew, settings.Grace = seat.Skew, cmp.Or(seat.Grace, settings.Grace)
	}
	return settings
}

func (n *Node) onClose(closer func() error) { n.closers = append(n.closers, closer) }

func (n *Node) waitOnClose(waits ...func()) {
	for _, wait := range waits {
		n.onClose(func() error { wait(); return nil })
	}
}

// Close stops the peer. It cancels the calls under way and waits for them, so
// it must not be called from within a loop over results. The peer stays a
// holder of its shards, and unfinished writes go on at its next start.
func (n *Node) Close() (err error) {
	n.closing.Do(func() {
		n.mu.Lock()
		n.end(ErrClosed)
		n.mu.Unlock()
		n.calls.Wait()
		for _, closer := range slices.Backward(n.closers) {
			err = errors.Join(err, closer())
		}
	})
	return err
}

// begin admits a call. Its context ends with the peer, and Close waits for done.
func (n *Node) begin(ctx context.Context) (_ context.Context, done func(), _ error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.life.Err() != nil {
		return nil, nil, ErrClosed
	}
	n.calls.Add(1)
	ctx, cancel := context.WithCancelCause(ctx)
	stop := context.AfterFunc(n.life, func() { cancel(ErrClosed) })
	return ctx, func() {
		stop()
		cancel(nil)
		n.calls.Done()
	}, nil
}
