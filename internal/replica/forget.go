package replica

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/lease"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

const forget = rpc.Method[obituary, struct{}](rpc.Forget)

type obituary struct {
	_    struct{} `cbor:",toarray"`
	Peer peer.ID
	News routing.News
}

func (o obituary) Check() error { return o.News.Check() }

func (k *Keeper) serveForget(_ context.Context, _ peer.ID, o obituary) (struct{}, error) {
	return struct{}{}, errors.Join(k.router.Hear(o.News), k.leases.Forget(o.Peer))
}

// Forget takes a silent peer out of all its shards, on the operator's word that
// it will take no more writes. It returns their number, and that of those whose
// last complete copy it had. If there are such, it needs force; they are then
// made anew from what other holders have, which may not be all.
func (k *Keeper) Forget(ctx context.Context, p peer.ID, force bool) (shards, orphans int, _ error) {
	if _, err := beat.Call(rpc.WithPace(ctx, rpc.LastResort), k.endpoint, p, pulse{}); ctx.Err() != nil {
		return 0, 0, context.Cause(ctx)
	} else if !rpc.IsUnreachable(err) {
		return 0, 0, refuse("peer %s is running: to take it out, run 'triplemesh leave' there", p)
	}
	if err := k.router.Refresh(ctx); err != nil {
		return 0, 0, err
	}
	all := k.router.Table().All()
	if k.leases.PanelOf(p) == nil && !slices.ContainsFunc(all, func(record *routing.Record) bool { return record.Holder(p).State != routing.Absent }) {
		return 0, 0, refuse("no peer %s is known in this overlay: 'triplemesh status' names the silent ones", p)
	}
	var held, without routing.Records
	for _, record := range all {
		if !record.Holder(p).State.Present() {
			continue
		}
		held = append(held, record)
		if record = record.With(p, routing.Replaced); len(record.Complete()) == 0 {
			record = record.WithLoss().WithCatalog(k.router.Table().Catalog()) // its own latest record may be lost too
			orphans++
		}
		without = append(without, record)
	}
	if orphans > 0 && !force {
		return 0, 0, refuse("no other peer has a complete copy of %d of that one's shards: start it again if you can; "+
			"else --force makes them anew from incomplete copies and the other indexes, and what is in neither is lost", orphans)
	}
	// Should it be running after all, it is best that it knows. The operator's word stands in for witnesses that are gone.
	if _, err := k.leases.Revoke(ctx, p, held); err != nil && !errors.As(err, new(*lease.MinorityError)) {
		return 0, 0, err
	}
	if err := k.router.Learn(without); err != nil {
		return 0, 0, err
	}
	k.Counts.Replaced.Add(int64(len(without)))
	// A shard with no holder left gets new ones, which find nothing to copy.
	deserted := where(without, func(record *routing.Record) bool { return len(record.Peers(routing.State.Present)) == 0 })
	if err := k.admitClosest(ctx, deserted); err != nil {
		return 0, 0, err
	}
	return len(without), orphans, k.spread(ctx, p, k.router.Table().Covering(without.Ranges()))
}

// spread tells every peer that this one knows of, since any may have had p as a witness.
func (k *Keeper) spread(ctx context.Context, p peer.ID, without routing.Records) error {
	theirs, obituaries := k.byCoHolder(without), map[peer.ID]obituary{k.self: {Peer: p}}
	everyone := k.overlay.Neighbours()
	for holder := range k.byCoHolder(k.router.Table().All()) {
		everyone = append(everyone, holder)
	}
	for _, other := range everyone {
		obituaries[other] = obituary{Peer: p, News: k.router.Tell(theirs[other])}
	}
	for other, outcome := range forget.CallEach(rpc.WithPace(ctx, rpc.LastResort), k.endpoint, obituaries) {
		if outcome.Err != nil && !rpc.IsUnreachable(outcome.Err) {
			return fmt.Errorf("telling %s: %w", other, outcome.Err)
		}
	}
	return nil
}
