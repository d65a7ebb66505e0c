package replica

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// maxPleadings ends a batch whose records keep changing, as where a holder keeps coming back.
const maxPleadings = 8

// A plea asks one holder to suspend another, which a delivery cannot reach.
type plea struct{ holder, skipped peer.ID }

// pleaFor chooses a complete holder that has the parcel, and has not objected yet.
func (d *delivery) pleaFor(p *parcel, skipped peer.ID) (_ plea, found bool) {
	holders := where(p.shard.Complete(), func(holder peer.ID) bool {
		return slices.Contains(p.accepted, tenureOf(p.shard.Holder(holder))) && d.objections[plea{holder, skipped}] == nil
	})
	if len(holders) == 0 {
		return plea{}, false
	}
	return plea{holders[0], skipped}, true
}

// plead makes all pleas at once. A survey only asks whether they would be heard.
func (d *delivery) plead(ctx context.Context, pleas map[plea]routing.Records) (err error) {
	if len(pleas) > 0 {
		d.pleadings++
	}
	var mu sync.Mutex
	var calls sync.WaitGroup
	before := d.router.Table()
	for to, records := range pleas {
		records = slices.Compact(records) // a shard may have several parcels
		calls.Go(func() {
			request := suspension{Peer: to.skipped, Records: records, IsTrial: d.surveyed != nil}
			v, objection := suspend.Call(rpc.WithPace(ctx, rpc.LastResort), d.endpoint, to.holder, request)
			failure := d.router.Hear(v.News)
			if objection == nil && v.Objection != "" {
				objection = errors.New(v.Objection)
			}
			mu.Lock()
			defer mu.Unlock()
			switch err = errors.Join(err, failure); {
			case objection == nil && request.IsTrial:
				d.skippable[to.skipped] = true
			case d.pleadings < maxPleadings && !slices.Equal(d.router.Table().Covering(records.Ranges()), before.Covering(records.Ranges())):
				delete(d.failed, to.skipped) // should it be back already, it deserves another call
			case objection == nil:
				d.objections[to] = errRefused
			default:
				d.objections[to] = objection
			}
		})
	}
	calls.Wait()
	return errors.Join(err, context.Cause(ctx))
}
