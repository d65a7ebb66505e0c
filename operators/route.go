package operators

import (
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// match brings rows to the holders of a pattern. Rows that bind other variables
// of it may need another index, and make a job of their own.
func (t *task) match(step int, rows *batch) error {
	if t.Plan.Steps[step].Pattern.Distinct {
		rows = rows.distinct() // else the ways to one term would multiply along a chain
	}
	parts := byBinding(t.Plan.Steps[step], rows)
	t.unfinished += len(parts)
	for _, part := range parts {
		t.unfinished--
		j := job{Step: step, Rows: part}
		wanted := t.probes(j)
		j.Within = routing.Ranges{wanted.access.Index.Range()}
		if err := t.advance(j, wanted, nil); err != nil {
			return err
		}
	}
	return nil
}

func (t *task) probes(j job) probes { return makeProbes(t.Plan.Steps[j.Step], j.Rows) }

func (t *task) isOwn(share *routing.Share) bool { return share.Peer == t.endpoint.Self() }

func (t *task) choice(excluded []peer.ID) routing.Choice {
	return routing.Choice{Self: t.endpoint.Self(), Excluded: slices.Concat(t.Lost, excluded), Silent: t.endpoint.Silent, Turn: t.Query}
}

// assign finds a complete holder for all that a job reads, or fails: a shard
// that cannot be read must never pass for an empty one.
func (t *task) assign(j job, wanted probes, excluded []peer.ID) (replica.View, []*routing.Share, error) {
	var patience routing.Patience
	for {
		view, err := t.keeper.View(t.ctx)
		if err != nil {
			return view, nil, err
		}
		shares := view.Table.Assign(wanted.ranges, j.Within, t.choice(excluded))
		orphans := slices.IndexFunc(shares, func(share *routing.Share) bool { return share.Peer == "" })
		if orphans < 0 {
			return view, shares, nil
		}
		view.Release()
		if err := patience.Seek(t.ctx, t.router, view.Table.Covering(shares[orphans].Ranges)); err != nil {
			return view, nil, err
		}
	}
}

// advance divides a job among holders, and does this peer's share.
func (t *task) advance(j job, wanted probes, excluded []peer.ID) error {
	view, shares, err := t.assign(j, wanted, excluded)
	if err != nil {
		return err
	}
	defer view.Release()
	joinOwn := func() error { return nil }
	windowOf := t.divideWindow(shares)
	own := slices.IndexFunc(shares, t.isOwn)
	if own >= 0 {
		share := shares[own]
		joinOwn = func() error { return t.join(view, j, wanted, share) }
		shares = slices.Delete(shares, own, own+1)
	}
	if t.Sequential {
		if err := joinOwn(); err != nil || len(shares) == 0 {
			return err
		}
		return t.passAlong(j, wanted, routing.Chain(shares), excluded)
	}
	for i, share := range shares {
		part := job{Step: j.Step, Rows: j.Rows.pick(wanted.rowsOf(share)), Within: share.Ranges}
		if err := t.send(share.Peer, part, windowOf(share), excluded, own < 0 && i == len(shares)-1); err != nil {
			return err
		}
	}
	return joinOwn()
}

// lendable returns the part of the window that one job may take along.
func (t *task) lendable() int {
	if t.unfinished > 0 {
		return t.window.size / pipelined
	}
	return t.window.free()
}

// divideWindow gives each share of a job a part of the window by its size. The
// part for this peer's own share stays here, for the steps that follow.
func (t *task) divideWindow(shares []*routing.Share) func(*routing.Share) int {
	size := func(share *routing.Share) int64 { return int64(len(share.Probes) + len(share.Ranges)) }
	var total int64
	for _, share := range shares {
		total += size(share)
	}
	allowed := int64(t.lendable())
	return func(share *routing.Share) int { return int(allowed * size(share) / total) }
}

// passAlong hands a sequence to its next peer. The star is finished here first.
// What it has found travels along, so that the next step starts once and not at
// every peer; but results go to the anchor, which may then have enough.
func (t *task) passAlong(j job, wanted probes, rest *routing.Share, excluded []peer.ID) error {
	end := j.Step
	if wanted.access.Index == triples.SubjectIndex {
		end = t.Plan.StarEnd(j.Step)
	}
	after := t.Plan.Steps[end].Next[0]
	t.unfinished++
	for step := j.Step; step != after; {
		if step = t.Plan.Steps[step].Next[0]; step != after || step == t.End {
			if err := t.flush(step); err != nil {
				return err
			}
		}
	}
	t.unfinished--
	next := job{Step: j.Step, Rows: j.Rows.pick(wanted.rowsOf(rest)), Within: rest.Ranges, Gathered: t.waiting[after], GatheredFor: after}
	t.waiting[after] = nil
	return t.send(rest.Peer, next, t.window.size, excluded, true)
}
