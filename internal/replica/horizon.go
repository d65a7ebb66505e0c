package replica

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// Tombstones go once all holders have them and the grace period has passed. The
// shard's record then has a horizon. An older entry that a complete holder lacks
// may have been deleted, so it is not let in, and its sender sets it aside (aside.go).

// collector returns the pass that raises the horizons of the stewarded shards.
func (k *Keeper) collector() func(context.Context) error {
	// The stamps that were here a pass ago bound the horizon, whatever the clock says.
	seen := block.Stamp(0)
	return func(ctx context.Context) error {
		horizon := min(block.StampAt(k.Now().Add(-k.Grace)), seen, k.underWay.floor())
		seen = k.store.Latest().Next()
		if err := k.raiseHorizons(ctx, horizon); err != nil {
			return err
		}
		// Old tombstones may have come in since the last purge.
		return k.between(ctx, func(context.Context) error { clear(k.purged); return nil })
	}
}

// HoldHorizon keeps this peer from raising a horizon above a stamp, until release
// is called. A large write may take longer than a short grace period.
func (k *Keeper) HoldHorizon(stamp block.Stamp) (release func()) { return k.underWay.add(stamp) }

// underWay has the stamps of the writes that this peer is delivering.
type underWay struct {
	mu     sync.Mutex
	floors map[*block.Stamp]bool
}

func (u *underWay) add(floor block.Stamp) (remove func()) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.floors == nil {
		u.floors = map[*block.Stamp]bool{}
	}
	u.floors[&floor] = true
	return func() {
		u.mu.Lock()
		defer u.mu.Unlock()
		delete(u.floors, &floor)
	}
}

func (u *underWay) floor() block.Stamp {
	u.mu.Lock()
	defer u.mu.Unlock()
	lowest := block.Stamp(math.MaxInt64)
	for floor := range u.floors {
		lowest = min(lowest, *floor)
	}
	return lowest
}

func (k *Keeper) raiseHorizons(ctx context.Context, horizon block.Stamp) error {
	view := k.view()
	defer view.Release()
	var due routing.Records
	for _, record := range view.Table.All() {
		if !record.Holder(k.self).State.IsComplete() || record.Horizon >= uint64(horizon) || !record.AtRest(k.Replicas) || !k.stewards(record) {
			continue
		}
		oldest, found, err := view.OldestTombstone(record.Range)
		if err != nil {
			return err
		}
		if found && oldest < horizon {
			due = append(due, record)
		}
	}
	copies := k.confirmEach(ctx, byHolder(due, routing.State.IsComplete), false)
	var raised routing.Records
	for _, record := range due {
		if len(copies[record]) == len(record.Complete()) && agree(copies[record]) && k.router.Table().Overlapping(record.Range)[0].Equal(record) {
			raised = append(raised, record.WithHorizon(uint64(horizon)))
		}
	}
	if err := k.router.Learn(raised); err != nil {
		return err
	}
	k.announce(ctx, raised.Ranges())
	return nil
}

// agree reports whether copies are all sound, and the same.
func agree(copies []copyState) bool {
	return !slices.ContainsFunc(copies, func(c copyState) bool { return !c.isSound() || c.Digest != copies[0].Digest })
}

// purge erases the tombstones below the horizons.
func (k *Keeper) purge() (err error) {
	due := where(k.own(routing.State.IsComplete), func(record *routing.Record) bool { return record.Horizon > k.purged[record.Range] })
	if len(due) > 0 {
		k.fencedView().Release() // a write that was screened by an older horizon must still meet its tombstone
	}
	for _, record := range due {
		parts, isFinal := purgeable(record)
		if isFinal {
			k.purged[record.Range] = record.Horizon
		}
		for _, part := range parts {
			err = errors.Join(err, k.store.Purge(part, block.Stamp(record.Horizon)))
		}
	}
	return err
}

// A screening sorts incoming entries by the horizon.
type screening struct {
	admitted, expired []*block.Block
	// isLate is set if any was below it.
	isLate bool
}

// screen admits an entry below the horizon only in the place of one that is
// there. If the entries are vouched for, a live one is admitted in any case.
func (k *Keeper) screen(view View, blocks []*block.Block, areVouchedFor bool) (s screening, _ error) {
	for _, whole := range blocks {
		for _, record := range view.Table.Overlapping(whole.Range()) {
			for b, horizon := range withHorizons(whole, record) {
				if err := s.add(view, record, b, horizon, areVouchedFor); err != nil {
					return s, err
				}
			}
		}
	}
	return s, nil
}

func (s *screening) add(view View, record *routing.Record, b *block.Block, horizon block.Stamp, areVouchedFor bool) error {
	if horizon == 0 || !slices.ContainsFunc(b.Entries(), func(e block.Entry) bool { return e.Stamp() < horizon }) {
		s.admitted = append(s.admitted, b)
		return nil
	}
	held, err := view.stamps(b.Range())
	if err != nil {
		return err
	}
	var admitted, expired []block.Entry
	for _, entry := range b.Entries() {
		mine, isHeld := held[entry.Key()]
		switch isComplete := record.Holder(view.keeper.self).State.IsComplete(); {
		case entry.Stamp() >= horizon:
			admitted = append(admitted, entry)
		case isHeld && mine >= entry.Stamp():
		case isHeld && !mine.Deleted(), entry.Stamp().Deleted() && !isComplete, !entry.Stamp().Deleted() && areVouchedFor:
			admitted = append(admitted, entry)
		case !entry.Stamp().Deleted() && isComplete:
			expired = append(expired, entry)
		}
	}
	s.admitted, s.expired, s.isLate = append(s.admitted, block.Pack(admitted)...), append(s.expired, block.Pack(expired)...), true
	return nil
}

func (v View) stamps(r keyspace.Range) (map[keyspace.Key]block.Stamp, error) {
	stamps := map[keyspace.Key]block.Stamp{}
	for b, err := range v.Scan(r) {
		if err != nil {
			return nil, err
		}
		for _, entry := range b.Entries() {
			stamps[entry.Key()] = entry.Stamp()
		}
	}
	return stamps, nil
}
