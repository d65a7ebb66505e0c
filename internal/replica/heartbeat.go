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
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

const beat = rpc.Method[pulse, echo](rpc.Pulse)

const (
	// calmInterval spaces the heartbeats of two peers that have no news for each
	// other. Whichever has some calls at the next heartbeat, and one call serves both.
	calmInterval = 3 * heartbeatInterval
	// lookAroundInterval spaces the lookups of a peer whose co-holders are silent.
	lookAroundInterval = 5 * time.Second
)

type pulse struct {
	_        struct{}     `cbor:",toarray"`
	Digest   uint64       // of the records that the two peers share
	Panel    *lease.Panel // unless the other has it
	HasLease bool
}

func (p pulse) Check() error { return p.Panel.Check() }

type echo struct {
	_                struct{} `cbor:",toarray"`
	IsSame, HasLease bool
}

// A coHolder is what the heartbeat has found of one.
type coHolder struct {
	told             pulse     // the last that it has answered, with the panel
	agreed           time.Time // when the two last had the same records; zero if they have differed since
	lacksLease, isOn bool      // a call is
}

func (c *coHolder) hear(isSame, hasLease bool) {
	if c.agreed, c.lacksLease = (time.Time{}), !hasLease; isSame {
		c.agreed = time.Now()
	}
}

// isCalm reports whether a pulse would tell the co-holder nothing, and can wait. Ticks are not exact.
func (k *Keeper) isCalm(c *coHolder, mine pulse) bool {
	return c.told == mine && time.Since(c.agreed) < k.overlay.Stretch(calmInterval-heartbeatInterval/2)
}

// A sharing is what this peer holds together with each co-holder, by one list of its records.
type sharing struct {
	own     routing.Records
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
	own := k.router.Own()
	if k.shared != nil && slices.Equal(k.shared.own, own) {
		return k.shared
	}
	next := &sharing{own: own, with: k.byCoHolder(k.own(routing.State.Present))}
	if k.shared != nil {
		for p := range k.shared.with {
			k.overlay.Remember(p, next.with[p] != nil)
		}
	}
	for p := range next.with {
		k.overlay.Remember(p, true)
	}
	k.shared = next
	return next
}

func (k *Keeper) servePulse(_ context.Context, from peer.ID, theirs pulse) (echo, error) {
	shared := k.sharing()
	mine := echo{IsSame: shared.digest(from) == theirs.Digest, HasLease: k.leases.IsHeld()}
	if shared.with[from] != nil {
		k.note(from, func(c *coHolder) { c.hear(mine.IsSame, theirs.HasLease) })
	}
	return mine, k.leases.Note(from, theirs.Panel)
}

func (k *Keeper) note(p peer.ID, change func(*coHolder)) {
	k.mu.Lock()
	defer k.mu.Unlock()
	c := k.coHolders[p]
	change(&c)
	k.coHolders[p] = c
}

func (k *Keeper) keepInTouch(ctx context.Context) {
	var calls sync.WaitGroup
	defer calls.Wait()
	tick := time.NewTicker(k.overlay.Stretch(heartbeatInterval))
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

// heartbeat calls all co-holders that are due, or only those that are out of touch. None waits for another.
func (k *Keeper) heartbeat(ctx context.Context, calls *sync.WaitGroup, isForAll bool) {
	shared, panel, hasLease := k.sharing(), k.leases.Panel(), k.leases.IsHeld()
	peers := slices.Collect(maps.Keys(shared.with))
	if isForAll {
		// After a partition, nothing else might find out that these are back.
		peers = append(peers, where(k.overlay.Connected(), k.endpoint.Silent)...)
	}
	for _, p := range peers {
		isSilent := k.endpoint.Silent(p)
		k.note(p, func(c *coHolder) {
			isOutOfTouch := !isSilent && !k.isInTouch(p, panel)
			if c.isOn || !isForAll && !isOutOfTouch {
				return
			}
			mine := pulse{Digest: shared.digest(p), Panel: panel, HasLease: hasLease}
			if !isOutOfTouch && !isSilent && k.isCalm(c, mine) {
				return
			}
			c.isOn = true
			hasPanel := c.told.Panel == panel
			calls.Go(func() {
				if err := k.greet(ctx, p, mine, hasPanel, shared.with[p]); err != nil {
					log.Debugw("heartbeat", "peer", p, "error", err)
				}
			})
		})
	}
}

// greet exchanges records with a co-holder where they differ.
func (k *Keeper) greet(ctx context.Context, p peer.ID, mine pulse, hasPanel bool, shared routing.Records) error {
	sent := mine
	if hasPanel || len(mine.Panel.Witnesses) == 0 {
		sent.Panel = nil
	}
	theirs, err := beat.Call(ctx, k.endpoint, p, sent)
	if err == nil && !theirs.IsSame && shared != nil {
		_, err = k.exchangeWith(ctx, p, shared)
	}
	k.note(p, func(c *coHolder) {
		if c.isOn = false; err == nil {
			c.told = mine
			c.hear(theirs.IsSame, theirs.HasLease)
		}
	})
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
	return k.coHolders[p].told.Panel == panel && k.overlay.IsConnected(p)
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
