// Package simulate runs many real peers in one process, on a network in memory:
// to test a program against an overlay, or to see what latency and failures do to a query.
//
// Each is a whole [node.Node], with its own libp2p host, Kademlia table and
// Badger database. Only TCP is replaced, and writes do not wait for the disk.
// From 250 peers on, their heartbeats, leases and timeouts are stretched, by one for each 125.
package simulate

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/memnet"
	"github.com/triplemesh/triplemesh/internal/sleep"
	"github.com/triplemesh/triplemesh/node"
)

const (
	// joinsAtOnce hides the latency of joining, and is few enough for two cores.
	joinsAtOnce = 16
	// peersAtFullSpeed take a tenth of a core while they idle, which leaves room for the bursts of a load.
	peersAtFullSpeed = 125
	// maxJoins is how often a newcomer tries.
	maxJoins = 5

	settlePoll, settlePollPerPeer = 20 * time.Millisecond, time.Millisecond
	// From maxLoss on, the mean wait for a packet has no bound.
	maxLoss = 0.5
)

// Config describes a simulated overlay. Only Peers is needed.
type Config struct {
	// Peers is the number to start with.
	Peers int
	// Latency is the time that a message takes one way, until [Overlay.SetLatency].
	Latency time.Duration
	// Seed determines the peers' identities, and so where each shard lies.
	Seed uint64
	// Loss is the probability that a packet is lost, and is sent again as TCP would.
	Loss float64
	// Replicas, ShardSize, RepairAfter, AllowFetch and HostRate are those of [node.Config].
	Replicas, ShardSize int
	RepairAfter         time.Duration
	AllowFetch          []string
	HostRate            float64

	isMisinformed   bool // the cost models get random figures
	isInVirtualTime bool // where the processors are never short
}

func (c Config) seedOf(i int) [32]byte { return sha256.Sum256(fmt.Appendf(nil, "%d/%d", c.Seed, i)) }

// slowness keeps the background work of all peers within that of a few hundred,
// and keeps them from taking each other for silent while they wait for a processor.
func (c Config) slowness() int {
	if c.isInVirtualTime {
		return 1
	}
	return c.Peers / peersAtFullSpeed
}

// An Overlay is a set of simulated peers, numbered from 0. It is safe for concurrent use.
type Overlay struct {
	config  Config
	dir     string
	network *memnet.Network

	mu    sync.Mutex
	peers []*node.Node // nil while stopped
}

// Start founds an overlay and lets the other peers join it. Their data lies in
// a temporary folder until Close.
func Start(ctx context.Context, config Config) (*Overlay, error) {
	if config.Peers < 1 || config.Latency < 0 {
		return nil, errors.New("a simulation needs at least one peer, and a latency that is not negative")
	}
	if !(config.Loss >= 0 && config.Loss <= maxLoss) {
		return nil, fmt.Errorf("the loss is a share of the packets, from 0 to %v", maxLoss)
	}
	dir, err := os.MkdirTemp("", "triplemesh-simulation-")
	if err != nil {
		return nil, err
	}
	o := &Overlay{config: config, dir: dir, network: memnet.New(config.Latency), peers: make([]*node.Node, config.Peers)}
	err = o.open(ctx, 0, nil)
	// In waves, each of which joins through the peers of the waves before.
	for joined := 1; joined < config.Peers && err == nil; {
		wave := min(joined, joinsAtOnce, config.Peers-joined)
		joins, ctx := errgroup.WithContext(ctx)
		for i := range wave {
			inviter := o.Peer(joined - 1 - i)
			joins.Go(func() error { return o.openPatiently(ctx, joined+i, inviter) })
		}
		err = joins.Wait()
		joined += wave
	}
	if err != nil {
		return nil, errors.Join(err, o.Close())
	}
	o.network.SetLoss(config.Loss, config.Seed) // a peer whose first dial fails does not try again
	return o, nil
}

func (o *Overlay) folder(i int) string { return filepath.Join(o.dir, strconv.Itoa(i)) }

// openPatiently tries again, since with many peers in one process a collection of garbage can outlast a handshake.
func (o *Overlay) openPatiently(ctx context.Context, i int, inviter *node.Node) error {
	for tries := 1; ; tries++ {
		if err := o.open(ctx, i, inviter); err == nil || tries == maxJoins || ctx.Err() != nil {
			return err
		}
	}
}

func (o *Overlay) open(ctx context.Context, i int, inviter *node.Node) (err error) {
	config := node.Config{
		Dir: o.folder(i), Listen: []string{memnet.Address(i)},
		Replicas: o.config.Replicas, ShardSize: o.config.ShardSize, RepairAfter: o.config.RepairAfter, AllowFetch: o.config.AllowFetch, HostRate: o.config.HostRate,
	}
	seat := memnet.Seat{Network: o.network, Number: i, Seed: o.config.seedOf(i), Misinformed: o.config.isMisinformed, Slowness: o.config.slowness()}
	if inviter != nil {
		if config.Join, err = inviter.Invitation(); err != nil {
			return err
		}
	}
	peer, err := node.Open(memnet.WithSeat(ctx, seat), config)
	if err != nil {
		return fmt.Errorf("starting peer %d: %w", i, err)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.peers[i] = peer
	return nil
}

// Peer returns the i-th peer, or nil while it is stopped. It panics if there is no such number.
func (o *Overlay) Peer(i int) *node.Node {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.peers[i]
}

// Running returns the peers that are running, in order.
func (o *Overlay) Running() []*node.Node {
	o.mu.Lock()
	defer o.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(o.peers), func(peer *node.Node) bool { return peer == nil })
}

// Join adds a peer, which gets the next number.
func (o *Overlay) Join(ctx context.Context) error {
	running := o.Running()
	if len(running) == 0 {
		return errors.New("no peer is running that could invite another")
	}
	o.mu.Lock()
	i := len(o.peers)
	o.peers = append(o.peers, nil)
	o.mu.Unlock()
	return o.open(ctx, i, running[i%len(running)])
}

// Stop stops the i-th peer, and keeps its folder.
func (o *Overlay) Stop(i int) error {
	o.mu.Lock()
	peer := o.peers[i]
	o.peers[i] = nil
	o.mu.Unlock()
	if peer == nil {
		return nil
	}
	return peer.Close()
}

// Restart starts a stopped peer from its folder.
func (o *Overlay) Restart(ctx context.Context, i int) error { return o.open(ctx, i, nil) }

// Settle waits until no running peer has work outstanding, and returns the status of each.
func (o *Overlay) Settle(ctx context.Context) ([]node.Status, error) {
	// Peers are asked one by one, so work could hide from a single round.
	var before []node.Status
	for {
		var statuses []node.Status
		start := time.Now()
		for _, peer := range o.Running() {
			status, err := peer.Status()
			if err != nil {
				return nil, err
			}
			statuses = append(statuses, status)
		}
		if slices.EqualFunc(before, statuses, func(a, b node.Status) bool {
			return a.Settled && b.Settled && a.Entries == b.Entries && a.Shards == b.Shards
		}) {
			return statuses, nil
		}
		before = statuses
		// Asking many peers must leave them the time to settle.
		pause := max(settlePoll, time.Duration(len(statuses))*settlePollPerPeer, time.Since(start))
		if err := sleep.For(ctx, pause); err != nil {
			return statuses, fmt.Errorf("waiting for the peers to settle: %w", err)
		}
	}
}

// Close stops all peers and removes their data.
func (o *Overlay) Close() error {
	// Else each would take leave of all its neighbours.
	o.network.UnplugAll()
	var stops errgroup.Group
	for _, peer := range o.Running() {
		stops.Go(peer.Close)
	}
	return errors.Join(stops.Wait(), os.RemoveAll(o.dir))
}
