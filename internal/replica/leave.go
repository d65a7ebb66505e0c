package replica

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
)

// confirm brings records, and returns the state of the other peer's copies.
const confirm = rpc.Method[routing.Records, confirmation](rpc.Confirm)

type confirmation struct {
	_      struct{} `cbor:",toarray"`
	News   routing.News
	Copies []copyState // one for each record
}

func (c confirmation) Check() error { return c.News.Check() }

type copyState struct {
	_        struct{} `cbor:",toarray"`
	Complete bool
	Digest   uint64
}

// leave is the third step of a hand-over.
//
// A holder says that it is leaving before it asks its successors whether they
// are complete. So of two that count on each other, which can happen while
// they know different cuts, at least one sees that it must stay.
func (k *Keeper) leave(ctx context.Context) error {
	surplus := slices.DeleteFunc(k.own(routing.State.Present), func(record *routing.Record) bool {
		successors := record.Successors(k.self, k.Replicas)
		return successors == nil || !k.responsive(successors)
	})
	if len(surplus) == 0 {
		return nil
	}
	leaving, err := k.become(routing.Leaving, surplus)
	if err != nil {
		return err
	}
	view := k.fencedView()
	defer view.Release()
	copies, err := k.successorsCopies(ctx, leaving)

	var done routing.Records
	for _, record := range leaving {
		if len(copies[record]) < k.Replicas {
			continue
		}
		if failure := k.passOn(ctx, view, record, copies[record]); failure != nil {
			err = errors.Join(err, unlessPassing(failure))
			continue
		}
		done = append(done, record)
	}
	err = errors.Join(err, k.drop(done))
	k.announce(ctx, leaving.Ranges())
	return err
}

// successorsCopies returns for each record the digests of the successors that are complete.
func (k *Keeper) successorsCopies(ctx context.Context, leaving routing.Records) (map[*routing.Record][]uint64, error) {
	questions := map[peer.ID]routing.Records{}
	for _, record := range leaving {
		for _, p := range record.Successors(k.self, k.Replicas) {
			questions[p] = append(questions[p], record)
		}
	}
	digests := map[*routing.Record][]uint64{}
	var err error
	for p, outcome := range confirm.CallEach(ctx, k.endpoint, questions) {
		if outcome.Err != nil || len(outcome.Response.Copies) != len(questions[p]) {
			err = errors.Join(err, unlessPassing(outcome.Err))
			continue
		}
		err = errors.Join(err, k.router.Hear(outcome.Response.News))
		for i, record := range questions[p] {
			if state := outcome.Response.Copies[i]; state.Complete {
				digests[record] = append(digests[record], state.Digest)
			}
		}
	}
	return digests, err
}

// passOn writes this peer's entries to the holders, unless they have the same.
func (k *Keeper) passOn(ctx context.Context, view View, record *routing.Record, theirs []uint64) error {
	mine, err := view.Tally(record.Range)
	if err != nil || mine.Entries == 0 || !slices.ContainsFunc(theirs, func(digest uint64) bool { return digest != mine.Digest }) {
		return err
	}
	return k.Deliver(ctx, view.Scan(record.Range), func(int) {})
}

// drop removes ranges. A holder may admit this peer again at any moment, so
// the fence keeps out writes for that new epoch until the old entries are gone.
func (k *Keeper) drop(leaving routing.Records) error {
	k.fence.Lock()
	defer k.fence.Unlock()
	gone, err := k.become(routing.Gone, leaving)
	if err != nil {
		return err
	}
	return k.store.Drop(gone.Ranges())
}

func (k *Keeper) serveConfirm(_ context.Context, _ peer.ID, records routing.Records) (confirmation, error) {
	if err := k.router.Learn(records); err != nil {
		return confirmation{}, err
	}
	view := k.view()
	defer view.Release()
	response := confirmation{News: k.beyond(records), Copies: make([]copyState, len(records))}
	for i, record := range records {
		if view.is(k.self, isComplete, record) {
			tally, err := view.Tally(record.Range)
			if err != nil {
				return confirmation{}, err
			}
			response.Copies[i] = copyState{Complete: true, Digest: tally.Digest}
		}
	}
	return response, nil
}
