package replica

import (
	"context"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

const write = rpc.Method[writeRequest, writeResponse](rpc.Write)

// A writeRequest with no blocks asks for the holder's clock, or brings it records.
type writeRequest struct {
	_       struct{}        `cbor:",toarray"`
	Records routing.Records // by which the writer chose the holders
	Blocks  [][]byte
}

func (r writeRequest) Check() error { return r.Records.Check() }

type writeResponse struct {
	_       struct{} `cbor:",toarray"`
	Refused []int    // places in Records, ascending; the rest is on disk
	News    routing.News
	Latest  block.Stamp // the greatest stamp that the holder has
}

func (r writeResponse) Check() error { return r.News.Check() }

// serveWrite stores the entries of those shards for which the writer knows
// every active holder that this peer knows.
func (k *Keeper) serveWrite(_ context.Context, _ peer.ID, request writeRequest) (writeResponse, error) {
	byRecord, err := decodeWithin(request.Blocks, request.Records)
	if err != nil {
		return writeResponse{}, err
	}
	if err := k.router.Learn(request.Records); err != nil {
		return writeResponse{}, err
	}

	k.fence.RLock()
	defer k.fence.RUnlock()
	var response writeResponse
	var admitted []triples.Range
	var blocks []*block.Block
	table := k.router.Table()
	for i, theirs := range request.Records {
		if slices.ContainsFunc(table.Overlapping(theirs.Range), func(mine *routing.Record) bool {
			return !mine.Holder(k.self).State.Active() || !theirs.Includes(mine)
		}) {
			response.Refused = append(response.Refused, i)
		} else {
			admitted, blocks = append(admitted, theirs.Range), append(blocks, byRecord[i]...)
		}
	}
	if len(blocks) > 0 {
		if err := k.store.Apply(blocks); err != nil {
			return writeResponse{}, err
		}
		k.markGrown(admitted)
		select {
		case k.wake <- struct{}{}:
		default:
		}
	}
	response.News, response.Latest = k.beyond(request.Records), k.store.Latest()
	return response, nil
}
