package operators

import (
	"cmp"
	"errors"
	"slices"

	"github.com/cespare/xxhash/v2"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
)

func (e *Engine) isOwn(share *routing.Share) bool { return share.Peer == e.endpoint.Self() }

// choice sends the queries of one initiator to the same holders, whose caches
// and connections are then warm, and those of different initiators to all.
func (e *Engine) choice(initiator peer.ID, excluded []peer.ID) routing.Choice {
	return routing.Choice{Self: e.endpoint.Self(), Excluded: excluded, Silent: e.endpoint.Silent, Turn: xxhash.Sum64String(string(initiator))}
}

func (t *task) shares(table *routing.Table, j job, wanted *probes, excluded []peer.ID) []*routing.Share {
	choice := t.choice(t.Initiator.Peer, slices.Concat(t.Lost, excluded))
	if slices.Contains(t.Lost, choice.Self) {
		choice.Self = "" // its own copy is damaged
	}
	if len(t.Slow) > 0 {
		choice.Silent = func(p peer.ID) bool { return slices.Contains(t.Slow, p) || t.endpoint.Silent(p) }
	}
	return table.Assign(wanted, j.Read.Within, choice)
}

// assign finds a complete holder for all that a job reads. A shard that cannot
// be read must never pass for an empty one: it fails the query, or is noted as missed.
func (t *task) assign(j job, wanted *probes, excluded []peer.ID) (replica.View, []*routing.Share, error) {
	var patience routing.Patience
	for hopeless := false; ; {
		view, err := t.keeper.View(t.ctx)
		if err != nil {
			return view, nil, err
		}
		shares := t.shares(view.Table, j, wanted, excluded)
		orphans := slices.IndexFunc(shares, func(share *routing.Share) bool { return share.Peer == "" })
		if orphans < 0 {
			return view, shares, nil
		}
		shards := view.Table.Covering(shares[orphans].Ranges)
		if hopeless || t.notes.hasMissed(shards) {
			t.notes.cover(shards, false)
			if err = t.doubt(t.station(j.At).layout, j.Rows, wanted.rowsOf(shares[orphans])); err != nil {
				view.Release()
			}
			return view, slices.Delete(shares, orphans, orphans+1), err
		}
		view.Release()
		if t.notes.hasWaited() {
			patience.Lose()
		}
		err = patience.Seek(t.ctx, t.router, shards)
		if wanted.grams != nil && errors.Is(err, routing.ErrUnavailable) {
			return view, nil, errIndex("is out of reach")
		}
		if hopeless = t.Partial && errors.Is(err, routing.ErrUnavailable); err != nil && !hopeless {
			return view, nil, err
		}
	}
}

// A division is a job that has been shared out among holders.
type division struct {
	job
	wanted   *probes
	excluded []peer.ID
	own      *routing.Share   // or nil
	others   []*routing.Share // the largest first
	size     int              // of all shares
}

func sizeOf(share *routing.Share) int { return len(share.Probes) + len(share.Ranges) }

// part returns the job for a share, which may be several peers' joined.
func (d *division) part(share *routing.Share, isRelayed bool) job {
	part := *d.Read
	part.Within, part.IsPart, part.IsRelayed = share.Ranges, true, isRelayed
	part.Yield *= float32(sizeOf(share)) / float32(d.size)
	rows := d.wanted.rowsOf(share)
	if part.Needles != nil {
		part.Needles = gather(nil, part.Needles, rows)
	}
	return job{At: d.At, Rows: d.Rows.pick(rows), Read: &part}
}

func (t *task) course(d *division) plan.Course {
	yield := float64(d.Read.Yield)
	if d.own != nil {
		yield *= 1 - float64(sizeOf(d.own))/float64(d.size)
	}
	return plan.Route(t.Routing, plan.Job{Holders: len(d.others), Wanted: t.Wanted, Yield: yield, Rows: d.Rows.rows, Wave: t.wave}, t.weights())
}

// advance divides a job among holders, does this peer's share, and routes the rest.
func (t *task) advance(j job, wanted *probes, excluded []peer.ID) error {
	view, shares, err := t.assign(j, wanted, excluded)
	if err != nil {
		return err
	}
	defer view.Release()
	d := &division{job: j, wanted: wanted, excluded: excluded}
	for _, share := range shares {
		if d.size += sizeOf(share); t.isOwn(share) {
			d.own = share
		} else {
			d.others = append(d.others, share)
		}
	}
	slices.SortStableFunc(d.others, func(a, b *routing.Share) int { return cmp.Compare(sizeOf(b), sizeOf(a)) })

	course := t.course(d)
	if course.Routing == plan.Local || course.Routing == plan.Parallel {
		t.noteCourse(j, course)
		if err := t.fanOut(d, d.others, false); err != nil || d.own == nil {
			return err
		}
		return t.readOwn(view, d)
	}
	if d.own != nil {
		if err = t.readOwn(view, d); err == nil && t.Wanted > 0 {
			err = t.drain(j.At)
		}
		if err != nil {
			t.noteCourse(j, course)
			return err
		}
	}
	if d.own != nil && t.Wanted > 0 {
		if j.Read.IsPart {
			t.widen(t.wave) // a holder was not enough
		}
		course = t.course(d)
	}
	if t.noteCourse(j, course); course.Routing == plan.Waves {
		return t.inWaves(d, course.Wave)
	}
	return t.passAlong(d)
}

// fanOut sends copies at once. Too many are joined in groups, each of which its
// first peer divides again: so they go down a tree.
func (t *task) fanOut(d *division, shares []*routing.Share, isAwaited bool) error {
	size, window := d.size, t.lendable()
	how := dispatch{excluded: d.excluded, copies: len(shares), isAwaited: isAwaited, hops: new(t.notes.hops())}
	if isAwaited {
		size, window = sizeOf(routing.Chain(shares)), t.window.size
	}
	groups := routing.Group(shares, plan.MaxFanOut)
	// The part for this peer's own share stays here, for the steps that follow.
	spare := max(0, window-len(groups)*minWindow)
	for i, group := range groups {
		share := routing.Chain(group)
		how.window = minWindow + int(int64(spare)*int64(sizeOf(share))/int64(size))
		how.isLast = !isAwaited && d.own == nil && i == len(groups)-1
		if err := t.send(share.Peer, d.part(share, len(group) > 1), how); err != nil {
			return err
		}
	}
	return nil
}

// inWaves asks twice as many holders each time, until the anchor has enough.
func (t *task) inWaves(d *division, wave int) error {
	for rest := d.others; len(rest) > 0; wave = t.wave {
		wave = min(wave, len(rest))
		if err := t.fanOut(d, rest[:wave], true); err != nil {
			return err
		}
		if err := t.await(); err != nil {
			return err
		}
		rest = rest[wave:]
		t.widen(wave)
	}
	return nil
}

// widen notes that a wave was not enough.
func (t *task) widen(wave int) { t.wave = min(max(t.wave, 2*wave), maxCopies) }

// passAlong hands a sequence to its next peer. The star is finished here first.
// What it has found travels along, so that the next step starts once and not at
// every peer. Results stay behind, and go to the anchor.
func (t *task) passAlong(d *division) error {
	star := t.Plan.Steps[d.At.Step].Join.Star(d.Read.Pattern)
	err := t.flushAfter(d.At, func(s *station) bool {
		return t.Plan.Steps[s.Step].Kind == plan.Compute || s.Step == d.At.Step && star&^s.Done != 0 && d.Read.isBySubject()
	})
	if err != nil {
		return err
	}
	rest := routing.Chain(d.others)
	next, ahead := d.part(rest, len(d.others) > 1), t.Plan.From(d.At.Step)
	for _, s := range slices.Clone(t.waiting) {
		if s.outlet == nil && d.At.Before(s.Place) && ahead.Has(s.Step) {
			next.Gathered = append(next.Gathered, gathered{At: s.Place, Rows: t.take(s)})
		}
	}
	return t.send(rest.Peer, next, dispatch{window: t.window.size, excluded: d.excluded, copies: 1, isLast: true})
}
