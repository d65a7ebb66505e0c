package replica

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

const (
	// A departure is given up once none of the peer's records has changed for so long.
	departurePatience = time.Minute
	departurePoll     = 50 * time.Millisecond
)

// ErrRefused marks an operator's request that would lose data, or makes no sense.
var ErrRefused = errors.New("refused")

type refusal struct{ error }

func (refusal) Is(target error) bool { return target == ErrRefused }

func refuse(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// Depart hands all of this peer's shards to others, and waits until no peer
// counts on it. After an error the peer goes on as a holder.
func (k *Keeper) Depart(ctx context.Context) (err error) {
	if k.overlay.IsLight() {
		return nil
	}
	if len(where(k.overlay.Neighbours(), k.overlay.IsConnected)) == 0 {
		return refuse("no other peer is within reach to take this one's shards: let one join, or keep the data with 'triplemesh export' and stop the peer")
	}
	k.setDeparting(true)
	defer func() { k.setDeparting(err == nil) }()
	k.leases.Rouse(ctx)
	var before routing.Records
	for progress := time.Now(); ; {
		held := k.router.Own()
		if !slices.EqualFunc(held, before, (*routing.Record).Equal) {
			before, progress = held, time.Now()
		}
		isStalled := time.Since(progress) > departurePatience
		switch {
		case len(held) == 0 && (isStalled || !k.leases.IsReliedOn()):
			// Between two rounds, so that the last drop has been announced.
			return k.between(ctx, func(context.Context) error { return nil })
		case isStalled:
			return fmt.Errorf("%w: %d shards have found no other holder, so the peer stays: start the silent peers that 'triplemesh status' names, or forget them", routing.ErrUnavailable, len(held))
		}
		if err := sleep.For(ctx, departurePoll); err != nil {
			return err
		}
	}
}

func (k *Keeper) setDeparting(isDeparting bool) {
	k.isDeparting.Store(isDeparting)
	k.leases.SetDeparting(isDeparting)
	signal(k.wake)
}

// declare makes this peer's records say whether it departs. After a restart it does not.
// One whose disk stays full gives up the shards in which it is Behind.
func (k *Keeper) declare(ctx context.Context) error {
	var changed routing.Records
	if len(k.router.Own()) == 0 || !k.isFull() {
		k.hadRoom = time.Now()
	}
	for _, record := range k.own(routing.State.Present) {
		isDeparting := k.isDeparting.Load() || time.Since(k.hadRoom) >= k.RepairAfter && !record.Holder(k.self).State.Active()
		if next := record.WithDeparting(k.self, isDeparting); next != record {
			changed = append(changed, next)
		}
	}
	if err := k.router.Learn(changed); err != nil {
		return err
	}
	k.announce(ctx, changed.Ranges())
	return nil
}
