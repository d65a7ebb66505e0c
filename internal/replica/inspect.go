package replica

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// reconcileNow makes a holder mend its damaged blocks, and fetch what it lacks.
const reconcileNow = rpc.Method[struct{}, struct{}](rpc.Reconcile)

// An Inspection is the state of all copies in the overlay.
type Inspection struct {
	Shards int
	// Unreachable shards have no complete holder that answers, and Reduced ones lack some.
	Unreachable, Reduced routing.Records
	Damaged, Differing   routing.Records
	// Lacking shards may have lost entries from all copies.
	Lacking routing.Records
	Silent  []peer.ID
}

// Inspect has every complete holder read its blocks, and compares their digests.
func (k *Keeper) Inspect(ctx context.Context) (found Inspection, _ error) {
	if err := k.router.Refresh(ctx); err != nil {
		return found, err
	}
	all := k.router.Table().All()
	copies := k.confirmEach(ctx, byHolder(all, routing.State.IsComplete), true)
	for _, record := range all {
		usable := where(copies[record], func(c copyState) bool { return c.IsUsable })
		switch present := record.Peers(routing.State.Present); {
		case len(usable) == 0:
			found.Unreachable = append(found.Unreachable, record)
		case len(usable) < min(k.Replicas, len(present)):
			found.Reduced = append(found.Reduced, record)
		}
		if slices.ContainsFunc(usable, func(c copyState) bool { return c.IsDamaged }) {
			found.Damaged = append(found.Damaged, record)
		} else if !agree(usable) {
			found.Differing = append(found.Differing, record)
		}
		found.Silent = append(found.Silent, where(record.Peers(routing.State.Present), k.endpoint.Silent)...)
	}
	// A second look, since a write may have been on its way.
	copies = k.confirmEach(ctx, byHolder(found.Differing, routing.State.IsComplete), false)
	found.Differing = where(found.Differing, func(record *routing.Record) bool { return !agree(where(copies[record], copyState.isSound)) })
	found.Lacking = k.Lacking()
	found.Shards, found.Silent = len(all), slices.Compact(slices.Sorted(slices.Values(found.Silent)))
	return found, context.Cause(ctx)
}

// Lacking returns the shards that may have lost entries from all copies.
func (k *Keeper) Lacking() routing.Records {
	return where(k.router.Table().All(), (*routing.Record).MayLack)
}

// Refilled notes that those shards have since got all that the other indexes have.
func (k *Keeper) Refilled(ctx context.Context, lacking routing.Records) error {
	for i, record := range lacking {
		lacking[i] = record.WithRefill()
	}
	if err := k.router.Learn(lacking); err != nil {
		return err
	}
	k.announce(ctx, lacking.Ranges())
	return nil
}

// Reconcile makes the holders of some shards mend their copies now. A block that
// none can read is given up, so its entries must then come from the other indexes.
func (k *Keeper) Reconcile(ctx context.Context, shards routing.Records) (err error) {
	// One by one, so that each finds a complete holder to copy from.
	for holder := range byHolder(shards, routing.State.IsComplete) {
		_, failure := reconcileNow.Call(rpc.WithPace(ctx, rpc.LastResort), k.endpoint, holder, struct{}{})
		err = errors.Join(err, unlessPassing(failure))
	}
	return errors.Join(err, k.router.Refresh(ctx))
}

func (k *Keeper) serveReconcile(ctx context.Context, _ peer.ID, _ struct{}) (struct{}, error) {
	if k.overlay.IsLight() {
		return struct{}{}, nil
	}
	err := k.between(ctx, func(ctx context.Context) error {
		clear(k.purged)
		return errors.Join(k.mend(ctx, true), k.join(ctx), k.purge())
	})
	return struct{}{}, errors.Join(err, k.reconcile(ctx, func(time.Duration) error { return nil }))
}
