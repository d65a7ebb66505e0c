package replica

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// suspend asks a complete holder to record another as Behind.
const suspend = rpc.Method[suspension, verdict](rpc.Suspend)

// startOverAfter is how long a peer waits for its witnesses, while its co-holders have theirs.
const startOverAfter = 15 * time.Second

type suspension struct {
	_       struct{} `cbor:",toarray"`
	Peer    peer.ID
	Records routing.Records
	IsTrial bool // only find out whether it could be done
}

func (s suspension) Check() error { return s.Records.Check() }

type verdict struct {
	_    struct{} `cbor:",toarray"`
	News routing.News
	// Objection says why it was not done.
	Objection string
}

func (v verdict) Check() error { return v.News.Check() }

func (k *Keeper) serveSuspend(ctx context.Context, _ peer.ID, s suspension) (v verdict, _ error) {
	if err := k.router.Learn(s.Records); err != nil {
		return v, err
	}
	if err := k.suspend(ctx, s); err != nil {
		v.Objection = err.Error()
	}
	v.News = k.beyond(s.Records)
	return v, nil
}

// suspend records a holder as Behind, once it can no longer answer as if it had every write.
//
// The lease of this peer is checked last. So of two that suspend each other,
// at least one has by then heard that it is Behind itself.
func (k *Keeper) suspend(ctx context.Context, s suspension) error {
	cutOff := fmt.Errorf("peer %s is cut off from most of its witnesses, so it must not go on without %s: "+
		"start the silent peers again, or 'triplemesh forget' those that are gone for good", k.self, s.Peer)
	if !k.leases.Await(ctx) {
		return cutOff
	}
	shards := k.suspensible(s)
	if len(shards) == 0 {
		return errRefused
	}
	if s.IsTrial {
		shards = nil
	}
	panel, err := k.leases.Revoke(ctx, s.Peer, shards)
	if err != nil || s.IsTrial {
		return err
	}

	k.leases.Await(ctx)
	k.introducing.Lock()
	defer k.introducing.Unlock()
	if !k.leases.IsHeld() {
		return cutOff
	}
	if k.leases.PanelOf(s.Peer) != panel {
		return errRefused
	}
	var marks routing.Records
	for _, shard := range k.suspensible(suspension{Peer: s.Peer, Records: shards}) {
		marks = append(marks, shard.With(s.Peer, routing.Behind))
	}
	return k.router.Learn(marks)
}

// suspensible returns the shards where this peer is complete, and the other still active in the epoch that is meant.
func (k *Keeper) suspensible(s suspension) (shards routing.Records) {
	table := k.router.Table()
	for _, meant := range s.Records {
		shards = append(shards, where(table.Overlapping(meant.Range), func(shard *routing.Record) bool {
			other := shard.Holder(s.Peer)
			return s.Peer != k.self && shard.Holder(k.self).State.IsComplete() && other.State.Active() && other.Epoch == meant.Holder(s.Peer).Epoch
		})...)
	}
	return shards
}

// errRefused means that the records have changed, and the next round will do better.
var errRefused = errors.New("the holder knows newer records")

// regainLease is for a peer that has outlived its witnesses. It takes new ones,
// at the price of comparing each of its shards with a holder that has a lease.
func (k *Keeper) regainLease() error {
	if k.leases.IsHeld() || k.leases.IsResting() {
		k.leased = time.Now()
	}
	if time.Since(k.leased) < k.overlay.Stretch(startOverAfter) {
		return nil
	}
	atStake := func() routing.Records {
		return where(k.own(routing.State.Active), func(record *routing.Record) bool { return len(k.others(record, routing.State.Present)) > 0 })
	}
	for _, record := range atStake() {
		if len(where(k.router.Reachable(record), k.hasLease)) == 0 {
			return nil
		}
	}
	k.leased = time.Now()
	return k.leases.StartOver(func() error {
		_, err := k.become(routing.Behind, atStake())
		return err
	})
}
