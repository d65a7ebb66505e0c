package replica

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/store"
)

// minCopies of a write survive the loss of any one disk.
const minCopies = 2

// freshSilence lasts from a write's survey to its delivery.
const freshSilence = 2 * time.Second

// A delivery brings parcels to their holders.
//
// A parcel is done when every active holder has accepted it. If one fails and
// enough others have the parcel, one of those is asked to suspend it (skip.go).
// They must then accept the record that calls it Behind.
type delivery struct {
	*Keeper
	// surveyed is nil unless this is a survey, which sends no entries and
	// has nobody suspended. It holds the shards that have answered.
	surveyed  map[*routing.Record]bool
	skippable map[peer.ID]bool
	// isVouchedFor lets entries in that are older than the horizon.
	isVouchedFor bool

	parcels    []*parcel
	failed     map[peer.ID]error
	objections map[plea]error
	pleadings  int
	latest     block.Stamp
	isLate     bool
}

// A parcel is a block on its way, or only the record of a shard.
type parcel struct {
	entries *block.Block    // or nil
	shard   *routing.Record // as last sent

	stored   []tenure // have the entries
	accepted []tenure // have them, and know the holders of that record
}

func (p *parcel) keys() keyspace.Range {
	if p.entries == nil {
		return p.shard.Range
	}
	return p.entries.Range()
}

// within returns the parcel's entries in a shard that overlaps its keys, and whether it has anything for that one.
func (p *parcel) within(shard *routing.Record) (*block.Block, bool) {
	if p.entries == nil {
		return nil, true
	}
	entries := p.entries.Clip(shard.Range)
	return entries, entries != nil
}

// A tenure is one epoch of one holder. What it stored counts for no other.
type tenure struct {
	peer  peer.ID
	epoch uint32
}

func tenureOf(h routing.Holder) tenure { return tenure{h.Peer, h.Epoch} }

func (d *delivery) run(ctx context.Context) error {
	d.failed, d.objections, d.pleadings = map[peer.ID]error{}, map[plea]error{}, 0
	var patience routing.Patience
	for len(d.parcels) > 0 {
		pace := rpc.LastResort
		if d.divide(); patience.Waited == 0 {
			if d.passOverSilent(); d.surveyed != nil {
				pace = rpc.Brisk
			}
		}
		if err := d.send(rpc.WithPace(ctx, pace)); err != nil {
			return err
		}
		short, pleas := d.review()
		if err := d.plead(ctx, pleas); err != nil {
			return err
		}
		if len(short) == 0 {
			continue
		}
		waited := patience.Waited
		if err := patience.Seek(ctx, d.router, short); err != nil {
			return d.explain(err, short)
		}
		if patience.Waited > waited {
			d.forgive()
		}
	}
	return nil
}

// forgive gives the holders that have failed another call: those that are back, or else all.
func (d *delivery) forgive() {
	clear(d.objections)
	failures := len(d.failed)
	maps.DeleteFunc(d.failed, func(p peer.ID, err error) bool { return rpc.IsUnreachable(err) && !d.endpoint.Silent(p) })
	if len(d.failed) == failures {
		clear(d.failed)
	}
}

// divide makes each parcel lie in one shard of the present table.
func (d *delivery) divide() {
	table := d.router.Table()
	var divided []*parcel
	for _, whole := range d.parcels {
		for _, shard := range table.Overlapping(whole.keys()) {
			if entries, overlaps := whole.within(shard); overlaps && !d.surveyed[shard] {
				part := &parcel{entries: entries, shard: shard, stored: slices.Clip(whole.stored)}
				if whole.shard != nil && slices.EqualFunc(whole.shard.Holders, shard.Holders, takesAlike) {
					part.accepted = slices.Clip(whole.accepted)
				}
				divided = append(divided, part)
			}
		}
	}
	d.parcels = divided
}

// takesAlike reports whether a change of record has left a holder's part in writes as it was.
func takesAlike(a, b routing.Holder) bool {
	return tenureOf(a) == tenureOf(b) && a.State.Active() == b.State.Active()
}

// passOverSilent spares a write the wait for a holder that has just failed to
// answer. Of a co-holder, the heartbeat keeps that fresh.
func (d *delivery) passOverSilent() {
	coHolders := d.sharing().with
	for _, p := range d.parcels {
		for _, holder := range p.shard.Holders {
			if d.endpoint.FailedWithin(holder.Peer, freshSilence) || coHolders[holder.Peer] != nil && d.endpoint.Silent(holder.Peer) {
				d.failed[holder.Peer] = &rpc.UnreachableError{Peer: holder.Peer}
			}
		}
	}
}

// send makes one call to each holder that has yet to accept some parcel.
func (d *delivery) send(ctx context.Context) error {
	requests := map[peer.ID]writeRequest{}
	sent := map[peer.ID][][]*parcel{} // for each record of the request
	for _, p := range d.parcels {
		for _, holder := range p.shard.Holders {
			if !holder.State.Active() || d.failed[holder.Peer] != nil || slices.Contains(p.accepted, tenureOf(holder)) {
				continue
			}
			request := requests[holder.Peer]
			request.IsVouchedFor = d.isVouchedFor
			if n := len(request.Records); n == 0 || request.Records[n-1] != p.shard {
				request.Records, sent[holder.Peer] = append(request.Records, p.shard), append(sent[holder.Peer], nil)
			}
			switch {
			case d.surveyed != nil || p.entries == nil || slices.Contains(p.stored, tenureOf(holder)):
			case holder.Peer == d.self:
				request.keep(p.entries)
			default:
				p.entries = p.entries.Encoded()
				request.Blocks = append(request.Blocks, p.entries.Encode())
			}
			last := &sent[holder.Peer][len(request.Records)-1]
			requests[holder.Peer], *last = request, append(*last, p)
		}
	}
	var expired [][]byte
	for to, outcome := range d.callTwice(ctx, requests) {
		if outcome.Err == nil && outcome.Response.Full != "" {
			outcome.Err = fullDisk{to, outcome.Response.Full}
		}
		if outcome.Err != nil {
			d.failed[to] = outcome.Err
			continue
		}
		if err := d.router.Hear(outcome.Response.News); err != nil {
			return err
		}
		d.latest, d.isLate = max(d.latest, outcome.Response.Latest), d.isLate || outcome.Response.IsLate
		expired = append(expired, outcome.Response.Expired...)
		for i, parcels := range sent[to] {
			if _, refused := slices.BinarySearch(outcome.Response.Refused, i); refused {
				continue
			}
			for _, p := range parcels {
				holder := tenureOf(p.shard.Holder(to))
				p.stored, p.accepted = append(p.stored, holder), append(p.accepted, holder)
			}
		}
	}
	return errors.Join(d.expire(expired), context.Cause(ctx))
}

// A fullDisk is a holder's word that it has no room.
type fullDisk struct {
	holder peer.ID
	text   string
}

func (f fullDisk) Error() string      { return fmt.Sprintf("peer %s: %s", f.holder, f.text) }
func (fullDisk) Is(target error) bool { return target == store.ErrFull }

// callTwice repeats a call whose connection broke, since skipping a holder
// costs it a copy of the shard. One that timed out has had its chance.
func (d *delivery) callTwice(ctx context.Context, requests map[peer.ID]writeRequest) map[peer.ID]rpc.Outcome[writeResponse] {
	outcomes := write.CallEach(ctx, d.endpoint, requests)
	again := map[peer.ID]writeRequest{}
	for to, outcome := range outcomes {
		if broken := (*rpc.UnreachableError)(nil); errors.As(outcome.Err, &broken) && broken.Sent && !broken.TimedOut() && !broken.WasHasty() {
			again[to] = requests[to]
		}
	}
	for to, outcome := range write.CallEach(ctx, d.endpoint, again) {
		outcomes[to] = outcome
	}
	return outcomes
}

// review removes the parcels that are done. It returns the shards that have too
// few holders left, and the pleas that would let the others be done.
func (d *delivery) review() (short routing.Records, pleas map[plea]routing.Records) {
	pleas = map[plea]routing.Records{}
	table := d.router.Table()
	d.parcels = slices.DeleteFunc(d.parcels, func(p *parcel) bool {
		copies, complete, refused, skipped := d.count(p)
		switch {
		case (refused || len(skipped) > 0) && table.Overlapping(p.shard.Range)[0] != p.shard:
			return false // the responses brought a newer record
		case refused || complete == 0 || copies < min(minCopies, d.Replicas, len(p.shard.Peers(countsAsCopy))):
			short = append(short, p.shard)
			return false
		}
		skipped = slices.DeleteFunc(skipped, func(holder peer.ID) bool { return d.skippable[holder] })
		for _, holder := range skipped {
			if to, found := d.pleaFor(p, holder); found {
				pleas[to] = append(pleas[to], p.shard)
			} else {
				short = append(short, p.shard)
			}
		}
		if len(skipped) == 0 && d.surveyed != nil {
			d.surveyed[p.shard] = true
		}
		return len(skipped) == 0
	})
	return slices.Compact(short), pleas
}

func countsAsCopy(s routing.State) bool { return s.Active() || s == routing.Behind }

// count says how the active holders of a parcel's shard have answered.
func (d *delivery) count(p *parcel) (copies, complete int, refused bool, skipped []peer.ID) {
	for _, holder := range p.shard.Holders {
		switch {
		case !holder.State.Active():
		case slices.Contains(p.accepted, tenureOf(holder)):
			copies++
			if holder.State == routing.Complete {
				complete++
			}
		case d.failed[holder.Peer] != nil:
			skipped = append(skipped, holder.Peer)
		default:
			refused = true
		}
	}
	return copies, complete, refused, skipped
}

// explain adds a holder's own error, such as a full disk.
func (d *delivery) explain(err error, short routing.Records) error {
	if !errors.Is(err, routing.ErrUnavailable) {
		return err
	}
	for _, holder := range short[0].Holders {
		if cause := d.failed[holder.Peer]; errors.Is(cause, store.ErrFull) {
			return fmt.Errorf("too few holders have room for the write: %w", cause)
		} else if cause != nil && !rpc.IsUnreachable(cause) {
			return fmt.Errorf("%w: shard %v: %w", routing.ErrUnavailable, short[0].Range.Start, cause)
		}
	}
	for _, objection := range d.objections {
		if objection.Error() != errRefused.Error() && !rpc.IsUnreachable(objection) {
			return fmt.Errorf("%w: %w", routing.ErrUnavailable, objection)
		}
	}
	return fmt.Errorf("a write needs two holders of each shard that has several, and %w", err)
}
