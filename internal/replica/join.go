package replica

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// shardsPerCopy are copied before they are recorded as complete together.
const shardsPerCopy = 64

// join is the second step of a hand-over. A holder that missed a write, or
// began to leave and is needed after all, comes back the same way.
func (k *Keeper) join(ctx context.Context) error {
	if len(k.own(is(routing.Joining, routing.Behind, routing.Leaving))) == 0 {
		k.precopied = nil
		return nil
	}
	if k.isFull() {
		return nil // writes would have to skip this peer again and again
	}
	if err := k.comeBack(ctx); err != nil {
		return err
	}
	joining := k.own(is(routing.Joining))
	reached := k.announce(ctx, joining.Ranges())

	fenced, unfenced, precopied := map[peer.ID]routing.Records{}, map[peer.ID]routing.Records{}, map[*routing.Record]bool{}
	var err error
	for _, announced := range joining {
		for _, record := range k.router.Table().Overlapping(announced.Range) {
			// A holder that was reached for another shard may not know of this one.
			knows := func(p peer.ID) bool { return slices.Contains(reached, p) && announced.Holder(p).State.Present() }
			allKnow := func(test func(routing.State) bool) bool {
				return !slices.ContainsFunc(k.others(record, test), func(p peer.ID) bool { return !knows(p) })
			}
			switch sources := where(record.Complete(), knows); {
			case record.Holder(k.self) != announced.Holder(k.self):
			case len(record.Complete()) == 0 && allKnow(routing.State.Present):
				err = errors.Join(err, unlessPassing(k.salvage(ctx, record)))
			case len(sources) == 0:
			case allKnow(routing.State.Active):
				fenced[sources[0]] = append(fenced[sources[0]], record)
			case k.precopied[record]:
				precopied[record] = true
			default:
				unfenced[sources[0]] = append(unfenced[sources[0]], record)
			}
		}
	}
	for source, records := range fenced {
		for some := range slices.Chunk(records, shardsPerCopy) {
			err = errors.Join(err, unlessPassing(k.catchUp(ctx, source, some)))
		}
	}
	// While a silent holder may be taking writes without this peer, it cannot become complete. It can be a copy.
	for source, records := range unfenced {
		failure := k.copyFrom(ctx, source, about(records), k.store.Apply)
		for _, record := range records {
			precopied[record] = failure == nil
		}
		err = errors.Join(err, unlessPassing(failure))
	}
	k.precopied = precopied
	return err
}

// comeBack starts a new epoch where this peer is needed. It asks first whether it has been replaced.
func (k *Keeper) comeBack(ctx context.Context) error {
	if k.leases.IsBeingSkipped() {
		return nil
	}
	lapsed := func() routing.Records {
		return where(k.own(is(routing.Behind, routing.Leaving)), func(record *routing.Record) bool { return k.successors(record) == nil })
	}
	reached := k.announce(ctx, lapsed().Ranges())
	_, err := k.become(routing.Joining, where(lapsed(), func(record *routing.Record) bool {
		if complete := record.Complete(); len(complete) > 0 {
			return slices.ContainsFunc(complete, func(p peer.ID) bool { return slices.Contains(reached, p) })
		}
		return k.responsive(k.others(record, routing.State.Present))
	}))
	return err
}

// catchUp also passes on what this peer has beyond its source. That may be from an
// earlier epoch, or copied from a holder that was cut off, and deleted since.
func (k *Keeper) catchUp(ctx context.Context, source peer.ID, records routing.Records) error {
	begun := where(records, k.hasEntries)
	if err := k.copyFrom(ctx, source, about(records), k.store.Apply); err != nil {
		return err
	}
	if err := k.passOn(ctx, source, begun); err != nil {
		return err
	}
	return k.complete(ctx, records)
}

// salvage mends a shard that has no complete holder. Each may have missed some
// write or begun to leave, but together they still have all. So does one that
// is left alone, since the others dropped the range only once it had it.
//
// One that was not complete at the horizon may have what was deleted before.
// It leaves this to one that was, who does not take such entries from it.
func (k *Keeper) salvage(ctx context.Context, record *routing.Record) error {
	isScreened := func(p peer.ID) bool { return record.Holder(p).Horizon >= record.Horizon }
	others := k.others(record, routing.State.Present)
	if !isScreened(k.self) && slices.ContainsFunc(others, isScreened) {
		return errRefused
	}
	e := about(routing.Records{record})
	e.Salvage = true
	for _, source := range others {
		keep := k.store.Apply
		if isScreened(k.self) && !isScreened(source) {
			keep = func(blocks []*block.Block) error { return k.absorb(e.Records, blocks, false) }
		}
		if err := k.copyFrom(ctx, source, e, keep); err != nil {
			return err
		}
	}
	// A source may have told of holders that have more.
	if now := k.router.Table().Overlapping(record.Range)[0]; !now.Equal(record) {
		return errRefused
	}
	return k.complete(ctx, e.Records)
}

func (k *Keeper) copyFrom(ctx context.Context, source peer.ID, e enquiry, keep func([]*block.Block) error) (err error) {
	if slices.ContainsFunc(e.Records, k.hasEntries) {
		if e, err = k.differing(ctx, source, e); err != nil {
			return err
		}
	}
	return k.fetch(ctx, source, e, &k.Counts.CopiedBytes, keep)
}

func (k *Keeper) complete(ctx context.Context, records routing.Records) error {
	k.markGrown(records.Ranges())
	if _, err := k.become(routing.Complete, records); err != nil {
		return err
	}
	log.Infow("took over shards", "shards", len(records))
	k.Counts.TakenOver.Add(int64(len(records)))
	k.announce(ctx, records.Ranges())
	return nil
}
