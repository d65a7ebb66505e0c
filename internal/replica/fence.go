package replica

import (
	"context"
	"errors"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
)

const write = rpc.Method[writeRequest, writeResponse](rpc.Write)

// A writeRequest with no blocks asks for the holder's clock, or brings it records.
type writeRequest struct {
	_       struct{}        `cbor:",toarray"`
	Records routing.Records // by which the writer chose the holders
	Blocks  [][]byte
	// IsVouchedFor lets entries in that are older than the horizon.
	IsVouchedFor bool

	// own takes the place of Blocks in a peer's call to itself. It has them by record, up to the last with any.
	own [][]*block.Block
}

// keep adds a block of the last record, for this peer itself.
func (r *writeRequest) keep(b *block.Block) {
	r.own = append(r.own, make([][]*block.Block, len(r.Records)-len(r.own))...)
	r.own[len(r.own)-1] = append(r.own[len(r.own)-1], b)
}

func (r writeRequest) Check() error { return r.Records.Check() }

type writeResponse struct {
	_       struct{} `cbor:",toarray"`
	Refused []int    // places in Records, ascending; the rest is on disk
	News    routing.News
	Latest  block.Stamp // no stamp or horizon of the holder is greater
	// IsLate says that there were entries below the horizon. Expired are those that it did not let in.
	IsLate  bool
	Expired [][]byte
	// Full, unless empty, says that the holder has no room, and has done nothing.
	Full string
}

func (r writeResponse) Check() error { return r.News.Check() }

// serveWrite stores the entries of those shards for which the writer knows
// every active holder that this peer knows.
func (k *Keeper) serveWrite(_ context.Context, _ peer.ID, request writeRequest) (writeResponse, error) {
	byRecord, err := decodeWithin(request.Blocks, request.Records.Ranges())
	if err != nil {
		return writeResponse{}, err
	}
	copy(byRecord, request.own)
	response, err := k.admitWrite(request, byRecord)
	if errors.Is(err, store.ErrFull) {
		return writeResponse{Full: err.Error()}, nil
	}
	return response, err
}

func (k *Keeper) admitWrite(request writeRequest, byRecord [][]*block.Block) (response writeResponse, _ error) {
	if err := errors.Join(k.store.Room(), k.router.Learn(request.Records)); err != nil {
		return response, err
	}

	k.fence.RLock()
	defer k.fence.RUnlock()
	view := k.view()
	defer view.Release()
	var admitted []keyspace.Range
	var blocks []*block.Block
	for i, theirs := range request.Records {
		parts := view.Table.Overlapping(theirs.Range)
		if slices.ContainsFunc(parts, func(mine *routing.Record) bool {
			return !mine.Holder(k.self).State.Active() || !theirs.Includes(mine)
		}) {
			response.Refused = append(response.Refused, i)
			continue
		}
		admitted, blocks = append(admitted, theirs.Range), append(blocks, byRecord[i]...)
		for _, part := range parts {
			response.Latest = max(response.Latest, block.Stamp(part.Horizon))
		}
	}
	if len(blocks) > 0 {
		sorted, err := k.screen(view, blocks, request.IsVouchedFor)
		if err != nil {
			return response, err
		}
		if err := k.store.Apply(sorted.admitted); err != nil {
			return response, err
		}
		response.IsLate = sorted.isLate
		for _, b := range sorted.expired {
			response.Expired = append(response.Expired, b.Encode())
		}
		k.noteGrowth(admitted)
	}
	response.News, response.Latest = k.beyond(request.Records), max(response.Latest, k.store.Latest())
	return response, nil
}
