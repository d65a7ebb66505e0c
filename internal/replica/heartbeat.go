package replica

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
)

const beat = rpc.Method[pulse, echo](rpc.Pulse)

// lookAroundInterval spaces the lookups of a peer whose co-holders are silent.
const lookAroundInterval = 5 * time.Second

type pulse struct {
	_      struct{}     `cbor:",toarray"`
	Digest uint64       // of the records that the two peers share
	Panel  *lease.Panel // unless the other has it
}

func (p pulse) Check() error { return p.Panel.Check() }

type echo struct {
	_                struct{} `cbor:",toarray"`
	IsSame, HasLease bool
}

// A coHolder is what the heartbeat has found of one.
type coHolder struct {
	told             *lease.Panel // nil until it has answered
	lacksLease, isOn bool         // a call is
}

// A sharing is what this peer holds together with each co-holder, by one table.
type sharing struct {
	table   *routing.Table
	with    map[peer.ID]routing.Records
	digests sync.Map // of those records, by peer
}

func (s *sharing) digest(p peer.ID) uint64 {
	if known, found := s.digests.Load(p); found {
		return known.(uint64)
	}
	encoded, err := rpc.Marshal(s.with[p])
	if err != nil {
		panic(fmt.Errorf("records are plain data: %w", err))
	}
	digest := xxhash.Sum64(encoded)
	s.digests.Store(p, digest)
	return digest
}

func (k *Keeper) sharing() *sharing {
	k.mu.Lock()
	defer k.mu.Unlock()
	table := k.router.Table()
	if k.shared != nil && k.shared.table == table {
		return k.shared
	}
	next := &sharing{table: table, with: k.byCoHolder(k.own(routing.State.Present))}
	if k.shared != nil {
		for p := range k.shared.with {
			k.overlay.Protect(p, next.with[p] != nil)
		}
	}
	for p := range next.with {
		k.overlay.Protect(p, true)
	}
	k.shared = next
	return next
}

func (k *Keeper) servePulse(_ context.Context, from peer.ID, theirs pulse) (echo, error) {
	return echo{IsSame: k.sharing().digest(from) == theirs.Digest, HasLease: k.leases.IsHeld()}, k.leases.Note(from, theirs.Panel)
}

func (k *Keeper) keepInTouch(ctx context.Context) {
	var calls sync.WaitGroup
	defer calls.Wait()
	tick := time.NewTicker(heartbeatInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			k.heartbeat(ctx, &calls, true)
		case <-k.leases.Changed():
			k.heartbeat(ctx, &calls, false)
		case <-k.hail:
			k.heartbeat(ctx, &calls, false)
		}
	}
}

// heartbeat calls all co-holders, or only those that are out of touch. None waits for another.
func (k *Keeper) heartbeat(ctx context.Context, calls *sync.WaitGroup, isForAll bool) {
	shared, panel := k.sharing(), k.leases.Panel()
	peers := slices.Collect(maps.Keys(shared.with))
	if isForAll {
		// After a partition, nothing else might find out that these are back.
		peers = append(peers, where(k.overlay.Connected(), k.endpoint.Silent)...)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, p := range peers {
		c := k.coHolders[p]
		if c.isOn || !isForAll && (k.isInTouch(p, panel) || k.endpoint.Silent(p)) {
			continue
		}
		c.isOn = true
		k.coHolders[p] = c
		calls.Go(func() {
			if err := k.greet(ctx, p, shared, panel, &c); err != nil {
				log.Debugw("heartbeat", "peer", p, "error", err)
			}
			k.mu.Lock()
			defer k.mu.Unlock()
			c.isOn = false
			k.coHolders[p] = c
		})
	}
}

// greet exchanges records with a co-holder where they differ.
func (k *Keeper) greet(ctx context.Context, p peer.ID, shared *sharing, panel *lease.Panel, c *coHolder) error {
	mine := pulse{Digest: shared.digest(p)}
	if c.told != panel && len(panel.Witnesses) > 0 {
		mine.Panel = panel
	}
	theirs, err := beat.Call(ctx, k.endpoint, p, mine)
	if err == nil && !theirs.IsSame && shared.with[p] != nil {
		_, err = k.exchangeWith(ctx, p, shared.with[p])
	}
	if err == nil {
		c.told, c.lacksLease = panel, !theirs.HasLease
	}
	return err
}

// hasLease goes by the last heartbeat.
func (k *Keeper) hasLease(p peer.ID) bool {
	if p == k.self {
		return k.leases.IsHeld()
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	return !k.coHolders[p].lacksLease
}

// isInTouch needs the lock. A connection ends sooner than a heartbeat fails.
func (k *Keeper) isInTouch(p peer.ID, panel *lease.Panel) bool {
	return k.coHolders[p].told == panel && k.overlay.IsConnected(p)
}

// allInTouch reports whether every co-holder is connected, has answered since the start, and has this peer's panel.
func (k *Keeper) allInTouch() bool {
	shared, panel := k.sharing(), k.leases.Panel()
	k.mu.Lock()
	defer k.mu.Unlock()
	for p := range shared.with {
		if !k.isInTouch(p, panel) {
			signal(k.hail)
			return false
		}
	}
	return true
}

// lookAround asks the closest peers about shards whose other holders are all
// silent. After a long absence, those may have been replaced as well.
func (k *Keeper) lookAround(ctx context.Context) error {
	lonely := where(k.own(func(s routing.State) bool { return s.Present() || s == routing.Replaced }), func(record *routing.Record) bool {
		others := k.others(record, routing.State.Present)
		return len(others) > 0 && len(where(others, k.endpoint.Silent)) == len(others) || !record.Holder(k.self).State.IsComplete() && len(k.router.Reachable(record)) == 0
	})
	if len(lonely) == 0 {
		return nil
	}
	_, err := k.router.Locate(ctx, lonely)
	return err
}
