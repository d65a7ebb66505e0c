package replica

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
)

// suspendAfter comes long before a repair, by when too few of a silent holder's
// witnesses might be left. It costs one that returns only a comparison of digests.
const suspendAfter = 10 * time.Second

// repairs sums up the shards whose holders are being replaced.
type repairs struct {
	most     int // at one time, since there was none
	obstacle error
}

func (k *Keeper) isOverdue(p peer.ID) bool { return k.endpoint.Silence(p) >= k.RepairAfter }

func (k *Keeper) needsRepair(record *routing.Record) bool {
	return slices.ContainsFunc(record.Peers(routing.State.Present), k.isOverdue)
}

// overdue returns the co-holders that have been silent for too long, sorted.
func (k *Keeper) overdue() (peers []peer.ID) {
	for p := range k.sharing().with {
		if k.isOverdue(p) {
			peers = append(peers, p)
		}
	}
	slices.Sort(peers)
	return peers
}

// repair clears silent holders out of the way of hand-overs, and lets go of
// those that are overdue once others have taken their place. Admitting these is admit.go's.
func (k *Keeper) repair(ctx context.Context) error {
	inTheWay, open := map[peer.ID]routing.Records{}, 0
	var replaced routing.Records
	for _, record := range k.own(routing.State.Present) {
		silent := where(record.Peers(routing.State.Present), k.endpoint.Silent)
		if k.needsRepair(record) {
			open++
		}
		if len(silent) == 0 || !k.stewards(record) {
			continue
		}
		awaitsFence := slices.ContainsFunc(record.Peers(is(routing.Joining)), func(p peer.ID) bool { return !k.endpoint.Silent(p) })
		for _, p := range silent {
			isAway := k.endpoint.Silence(p) >= k.overlay.Stretch(suspendAfter) && len(k.router.Reachable(record)) >= minCopies
			switch isSpare := k.isOverdue(p) && k.canSpare(record); {
			case record.Holder(p).State.Active() && (awaitsFence || isAway || isSpare):
				inTheWay[p] = append(inTheWay[p], record)
			case isSpare:
				replaced = append(replaced, record.With(p, routing.Replaced))
			}
		}
	}
	if err := k.router.Learn(replaced); err != nil {
		return err
	}
	if len(replaced) > 0 {
		log.Infow("replaced silent holders", "shards", len(replaced))
		k.Counts.Replaced.Add(int64(len(replaced)))
	}

	changed := replaced.Ranges()
	var mu sync.Mutex
	var obstacle error
	var suspensions sync.WaitGroup
	for p, records := range inTheWay {
		changed = append(changed, records.Ranges()...)
		suspensions.Go(func() {
			if err := k.suspend(ctx, suspension{Peer: p, Records: records}); err != nil && !errors.Is(err, errRefused) {
				mu.Lock()
				defer mu.Unlock()
				obstacle = err
			}
		})
	}
	if suspensions.Wait(); obstacle == nil {
		k.announce(ctx, changed)
	}

	k.mu.Lock()
	defer k.mu.Unlock()
	if k.repairs = (repairs{max(open, k.repairs.most), obstacle}); open == 0 {
		k.repairs.most = 0
	}
	return nil
}

// canSpare reports whether a shard can do without its silent holders: it has
// enough others, or two and no prospect of more.
func (k *Keeper) canSpare(record *routing.Record) bool {
	copies := len(k.router.Reachable(record))
	return copies >= k.Replicas || copies >= minCopies && k.isPlaced(record) && !k.awaitsNewcomer(record)
}

// awaitsNewcomer reports whether a holder that answers has yet to become complete.
func (k *Keeper) awaitsNewcomer(record *routing.Record) bool {
	return slices.ContainsFunc(k.others(record, is(routing.Joining, routing.Behind)), func(p peer.ID) bool { return !k.endpoint.Silent(p) })
}
