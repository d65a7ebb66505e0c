package replica

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const copyRanges = rpc.Method[copyRequest, copyResponse](rpc.Copy)

// shardsPerCopy are copied before they are recorded as complete together.
const shardsPerCopy = 64

type copyRequest struct {
	_       struct{}        `cbor:",toarray"`
	Records routing.Records // in key order, with the caller as Joining
	From    triples.Key     // the Next of the last response
	Salvage bool            // a holder that is not complete will do
}

func (r copyRequest) Check() error { return r.Records.Check() }

type copyResponse struct {
	_       struct{} `cbor:",toarray"`
	Refused bool
	News    routing.News
	Blocks  [][]byte
	Next    triples.Key // empty after the last block
}

func (r copyResponse) Check() error { return r.News.Check() }

// errRefused means that the records have changed, and the next round will do better.
var errRefused = errors.New("the holder knows newer records")

// join is the second step of a hand-over. A holder that missed a write, or
// began to leave and is needed after all, comes back the same way.
func (k *Keeper) join(ctx context.Context) error {
	lapsed := k.own(func(s routing.State) bool { return s == routing.Behind || s == routing.Leaving })
	lapsed = slices.DeleteFunc(lapsed, func(record *routing.Record) bool { return record.Successors(k.self, k.Replicas) != nil })
	if _, err := k.become(routing.Joining, lapsed); err != nil {
		return err
	}
	joining := k.own(func(s routing.State) bool { return s == routing.Joining })
	reached := k.announce(ctx, joining.Ranges())

	bySource := map[peer.ID]routing.Records{}
	var err error
	for _, announced := range joining {
		for _, record := range k.router.Table().Overlapping(announced.Range) {
			if record.Holder(k.self) != announced.Holder(k.self) || !k.fenced(record, reached) {
				continue
			}
			complete := record.Complete()
			if at := slices.IndexFunc(complete, func(p peer.ID) bool { return reached[p] }); at >= 0 {
				bySource[complete[at]] = append(bySource[complete[at]], record)
			} else if len(complete) == 0 {
				err = errors.Join(err, k.salvage(ctx, record))
			}
		}
	}
	for source, records := range bySource {
		for some := range slices.Chunk(records, shardsPerCopy) {
			err = errors.Join(err, k.copyAndComplete(ctx, []peer.ID{source}, copyRequest{Records: some}))
		}
	}
	return err
}

// fenced reports whether no write can be acknowledged without this peer. Such a
// write needs two holders, so one may be out of reach.
func (k *Keeper) fenced(record *routing.Record, reached map[peer.ID]bool) bool {
	unaware := slices.DeleteFunc(record.Peers(routing.State.Active), func(p peer.ID) bool { return p == k.self || reached[p] })
	return len(unaware) <= 1
}

// salvage mends a shard that has no complete holder. Each may have missed some
// write or begun to leave, but together they still have all. So does one that
// is left alone, since the others dropped the range only once it had it.
func (k *Keeper) salvage(ctx context.Context, record *routing.Record) error {
	others := slices.DeleteFunc(record.Peers(routing.State.Present), func(p peer.ID) bool { return p == k.self })
	if !k.responsive(others) {
		return nil
	}
	return k.copyAndComplete(ctx, others, copyRequest{Records: routing.Records{record}, Salvage: true})
}

func (k *Keeper) copyAndComplete(ctx context.Context, sources []peer.ID, request copyRequest) error {
	for _, source := range sources {
		if err := k.copyFrom(ctx, source, request); err != nil {
			return unlessPassing(err)
		}
	}
	if !request.Salvage {
		if err := k.contribute(ctx, sources[0], request.Records); err != nil {
			return unlessPassing(err)
		}
	}
	k.markGrown(request.Records.Ranges())
	if _, err := k.become(routing.Complete, request.Records); err != nil {
		return err
	}
	k.announce(ctx, request.Records.Ranges())
	return nil
}

// contribute passes on what a holder that comes back has beyond its source:
// writes that were acknowledged on its side of a partition.
func (k *Keeper) contribute(ctx context.Context, source peer.ID, copied routing.Records) error {
	returning := slices.DeleteFunc(slices.Clone(copied), func(record *routing.Record) bool { return record.Holder(k.self).Epoch == 1 })
	if len(returning) == 0 {
		return nil
	}
	theirs, err := confirm.Call(ctx, k.endpoint, source, returning)
	if err != nil {
		return err
	}
	if len(theirs.Copies) != len(returning) {
		return errRefused
	}
	view := k.view()
	defer view.Release()
	for i, record := range returning {
		if err := k.passOn(ctx, view, record, []uint64{theirs.Copies[i].Digest}); err != nil {
			return err
		}
	}
	return nil
}

// unlessPassing drops the errors that are part of life in an overlay.
func unlessPassing(err error) error {
	var unreachable *rpc.UnreachableError
	if errors.Is(err, errRefused) || errors.As(err, &unreachable) || errors.Is(err, routing.ErrUnavailable) {
		log.Debugw("a hand-over has to wait", "error", err)
		return nil
	}
	return err
}

func (k *Keeper) copyFrom(ctx context.Context, source peer.ID, request copyRequest) error {
	for {
		response, err := copyRanges.Call(ctx, k.endpoint, source, request)
		if err != nil {
			return err
		}
		if err := k.router.Hear(response.News); err != nil {
			return err
		}
		if response.Refused {
			return errRefused
		}
		blocks, err := decodeWithin(response.Blocks, request.Records)
		if err != nil {
			return err
		}
		if err := k.store.Apply(slices.Concat(blocks...)); err != nil || response.Next == "" {
			return err
		}
		request.From = response.Next
	}
}

// decodeWithin decodes blocks that come in the order of the records, each
// within one, and returns them by the place of that record.
func decodeWithin(encoded [][]byte, records routing.Records) ([][]*block.Block, error) {
	byRecord, at := make([][]*block.Block, len(records)), 0
	for _, bytes := range encoded {
		b, err := block.DecodeAndKeep(bytes)
		if err != nil {
			return nil, err
		}
		for keys := b.Range(); at < len(records) && records[at].Range.Intersect(keys) != keys; {
			at++
		}
		if at == len(records) {
			return nil, errors.New("a block lies outside the shards that it was sent for")
		}
		byRecord[at] = append(byRecord[at], b)
	}
	return byRecord, nil
}

func (k *Keeper) serveCopy(_ context.Context, _ peer.ID, request copyRequest) (copyResponse, error) {
	if err := k.router.Learn(request.Records); err != nil {
		return copyResponse{}, err
	}
	view := k.fencedView()
	defer view.Release()
	response := copyResponse{News: k.beyond(request.Records)}
	usable := isComplete
	if request.Salvage {
		usable = routing.State.Present
	}
	if slices.ContainsFunc(request.Records, func(record *routing.Record) bool {
		// A copy would answer without the mark that this peer's answers have.
		return !view.is(k.self, usable, record) || k.MayBeStale(record)
	}) {
		response.Refused = true
		return response, nil
	}
	size := 0
	for _, record := range request.Records {
		rest := triples.Range{Start: max(record.Range.Start, request.From), End: record.Range.End}
		if rest.Empty() {
			continue
		}
		err := view.Export(rest, func(encoded []byte, next triples.Key) bool {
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
