package replica

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
)

const (
	confirm    = rpc.Method[enquiry, confirmation](rpc.Confirm)
	copyRanges = rpc.Method[enquiry, copyResponse](rpc.Copy)
)

// An enquiry is about a holder's copy of some ranges. It sees every write that
// the holder has admitted without knowing the records.
type enquiry struct {
	_       struct{}        `cbor:",toarray"`
	Records routing.Records // in key order
	Ranges  routing.Ranges  // within those
	// Salvage lets a holder do that is not complete.
	Salvage bool
	// Verify makes a confirmation read the blocks.
	Verify bool
	// MustBeFresh makes a holder that is cut off refuse a copy.
	MustBeFresh bool
}

func about(records routing.Records) enquiry {
	return enquiry{Records: records, Ranges: records.Ranges()}
}

func (e enquiry) Check() error {
	if !e.Ranges.Valid() {
		return errors.New("the ranges are not valid")
	}
	return e.Records.Check()
}

func (e enquiry) usable() func(routing.State) bool {
	if e.Salvage {
		return routing.State.Present
	}
	return routing.State.IsComplete
}

type confirmation struct {
	_      struct{} `cbor:",toarray"`
	News   routing.News
	Copies []copyState // one for each range
}

func (c confirmation) Check() error { return c.News.Check() }

type copyState struct {
	_                   struct{} `cbor:",toarray"`
	IsUsable, IsDamaged bool
	Digest              uint64
}

func (k *Keeper) serveConfirm(_ context.Context, _ peer.ID, e enquiry) (confirmation, error) {
	if err := k.router.Learn(e.Records); err != nil {
		return confirmation{}, err
	}
	response := confirmation{Copies: make([]copyState, len(e.Ranges))}
	view := k.fencedView()
	defer view.Release()
	for i, r := range e.Ranges {
		if !view.is(k.self, e.usable(), r) {
			continue
		}
		tally, err := view.Tally(r)
		if err == nil && e.Verify {
			err = view.Verify(r)
		}
		if err != nil && !errors.Is(err, store.ErrDamaged) {
			return confirmation{}, err
		}
		response.Copies[i] = copyState{IsUsable: true, IsDamaged: err != nil, Digest: tally.Digest}
	}
	response.News = k.beyond(e.Records)
	return response, nil
}

func (k *Keeper) confirm(ctx context.Context, holder peer.ID, e enquiry) (confirmation, error) {
	response, err := confirm.Call(rpc.WithPace(ctx, rpc.LastResort), k.endpoint, holder, e)
	if err == nil && len(response.Copies) != len(e.Ranges) {
		err = errors.New("malformed message: a confirmation of other ranges")
	}
	if err != nil {
		return confirmation{}, err
	}
	return response, k.router.Hear(response.News)
}

// differing narrows an enquiry down to where another's copy is not the same as
// this peer's: first by shard, and then by block.
func (k *Keeper) differing(ctx context.Context, other peer.ID, e enquiry) (enquiry, error) {
	view := k.view()
	defer view.Release()
	for _, isLast := range []bool{false, true} {
		if len(e.Ranges) == 0 {
			break
		}
		theirs, err := k.confirm(ctx, other, e)
		if err != nil {
			return e, err
		}
		var parts routing.Ranges
		for i, r := range e.Ranges {
			switch mine, err := view.Tally(r); {
			case err != nil:
				return e, err
			case !theirs.Copies[i].IsUsable || theirs.Copies[i].IsDamaged:
				return e, errRefused
			case theirs.Copies[i].Digest == mine.Digest:
			case isLast:
				parts = append(parts, r)
			default:
				parts = append(parts, view.Divide(r)...)
			}
		}
		e.Ranges = parts
	}
	return e, nil
}

type copyResponse struct {
	_       struct{} `cbor:",toarray"`
	Refused bool
	News    routing.News
	Blocks  [][]byte
	Next    keyspace.Key // empty after the last block
}

func (r copyResponse) Check() error { return r.News.Check() }

func (k *Keeper) serveCopy(_ context.Context, _ peer.ID, e enquiry) (copyResponse, error) {
	if err := k.router.Learn(e.Records); err != nil {
		return copyResponse{}, err
	}
	view := k.fencedView()
	defer view.Release()
	response := copyResponse{News: k.beyond(e.Records)}
	if slices.ContainsFunc(e.Ranges, func(r keyspace.Range) bool {
		return !view.is(k.self, e.usable(), r) || e.MustBeFresh && !view.Answers(r)
	}) {
		response.Refused = true
		return response, nil
	}
	size := 0
	for _, r := range e.Ranges {
		err := view.Export(r, func(encoded []byte, next keyspace.Key) bool {
			response.Blocks = append(response.Blocks, encoded)
			if size += len(encoded); size >= transferSize {
				response.Next = next
			}
			return response.Next == ""
		})
		if err != nil || response.Next != "" {
			return response, err
		}
	}
	return response, nil
}

// fetch hands another's entries to keep, a message at a time. It adds their bytes to copied, unless that is nil.
func (k *Keeper) fetch(ctx context.Context, source peer.ID, e enquiry, copied *atomic.Int64, keep func([]*block.Block) error) error {
	for len(e.Ranges) > 0 {
		response, err := copyRanges.Call(ctx, k.endpoint, source, e)
		if err != nil {
			return err
		}
		if err := k.router.Hear(response.News); err != nil {
			return err
		}
		if response.Refused {
			return errRefused
		}
		blocks, err := decodeWithin(response.Blocks, e.Ranges)
		if err != nil {
			return err
		}
		if copied != nil {
			for _, encoded := range response.Blocks {
				copied.Add(int64(len(encoded)))
			}
		}
		if err := keep(slices.Concat(blocks...)); err != nil || response.Next == "" {
			return err
		}
		e.Ranges = e.Ranges.From(response.Next)
	}
	return nil
}

// decodeWithin decodes blocks that come in the order of the ranges, each
// within one, and returns them by the place of that range.
func decodeWithin(encoded [][]byte, ranges []keyspace.Range) ([][]*block.Block, error) {
	byRange, at := make([][]*block.Block, len(ranges)), 0
	for _, bytes := range encoded {
		b, err := block.DecodeAndKeep(bytes)
		if err != nil {
			return nil, err
		}
		for keys := b.Range(); at < len(ranges) && ranges[at].Intersect(keys) != keys; {
			at++
		}
		if at == len(ranges) {
			return nil, errors.New("a block lies outside the shards that it was sent for")
		}
		byRange[at] = append(byRange[at], b)
	}
	return byRange, nil
}

// passOn writes to the holders of some shards what this peer has and one of them lacks.
func (k *Keeper) passOn(ctx context.Context, holder peer.ID, records routing.Records) error {
	e, err := k.differing(ctx, holder, about(where(records, k.hasEntries)))
	if err != nil {
		return err
	}
	view := k.fencedView()
	defer view.Release()
	err = k.Deliver(ctx, view.ScanAll(e.Ranges), func(int) {})
	if errors.Is(err, ErrLate) {
		return nil
	}
	return err
}

func (k *Keeper) hasEntries(record *routing.Record) bool {
	view := k.view()
	defer view.Release()
	tally, err := view.Tally(record.Range)
	return err != nil || tally.Entries > 0
}

func (c copyState) isSound() bool { return c.IsUsable && !c.IsDamaged }

// confirmEach returns for each record the states of those copies that were asked about, and whose holders answered.
func (k *Keeper) confirmEach(ctx context.Context, questions map[peer.ID]routing.Records, verify bool) map[*routing.Record][]copyState {
	copies := map[*routing.Record][]copyState{}
	var mu sync.Mutex
	var calls sync.WaitGroup
	for p, records := range questions {
		calls.Go(func() {
			e := about(records)
			e.Verify = verify
			response, err := k.confirm(ctx, p, e)
			if err != nil {
				log.Debugw("asking about copies", "peer", p, "error", err)
				return
			}
			mu.Lock()
			defer mu.Unlock()
			for i, record := range records {
				copies[record] = append(copies[record], response.Copies[i])
			}
		})
	}
	calls.Wait()
	return copies
}
