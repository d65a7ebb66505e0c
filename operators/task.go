package operators

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// errEnough unwinds a task when the initiator wants no more rows.
var errEnough = errors.New("the initiator has enough")

// A task is the work that one copy of a plan causes on one peer. One goroutine
// joins; the copies that it sends on are watched by others.
type task struct {
	*Engine
	journey
	ctx    context.Context
	cancel context.CancelCauseFunc
	hops   int
	stale  bool

	credit credit
	spent  bool // the last copy sent took all the credit

	joiners []*joiner // by step, made at first use
	output  []*batch  // by step, not yet passed on
	// unfinished counts the callers that have more to do after the present job.
	unfinished int

	window  *window
	sending sync.WaitGroup

	meter rpc.Meter
	mu    sync.Mutex
	trace Trace
}

func (e *Engine) newTask(ctx context.Context, c planCopy) *task {
	steps := len(c.Journey.Plan.Steps)
	t := &task{
		Engine: e, journey: c.Journey, hops: c.Hops, stale: c.Stale, credit: c.Credit,
		joiners: make([]*joiner, steps), output: make([]*batch, steps), window: newWindow(c.Window),
		trace: Trace{Hops: c.Hops, Steps: make([]StepTrace, steps)},
	}
	t.ctx, t.cancel = context.WithCancelCause(rpc.WithMeter(ctx, &t.meter))
	return t
}

// run carries out a job, without the excluded peers, and waits for the copies
// that it sends. If mayReturn is set and it sends none, it returns its last
// reply in place of sending that. Failures are reported to the initiator; an
// error means that this failed too.
func (t *task) run(j job, wanted probes, excluded []peer.ID, mayReturn bool) (*reply, error) {
	last, err := t.work(j, wanted, excluded)
	if err == nil && last != nil {
		if mayReturn && t.window.idle() && t.ctx.Err() == nil {
			t.noteReply()
		} else {
			last, err = nil, t.reply(*last)
		}
	}
	if err != nil && !errors.Is(err, errEnough) {
		t.fail(err)
	}
	t.sending.Wait()
	if err := context.Cause(t.ctx); err != nil && !errors.Is(err, errReported) {
		return nil, err
	}
	return last, nil
}

// work returns the task's last reply, or nil if it has no credit left to return.
func (t *task) work(j job, wanted probes, excluded []peer.ID) (*reply, error) {
	if j.Gathered != nil {
		t.output[t.Plan.StarEnd(j.Step)] = j.Gathered
	}
	if err := t.advance(j, wanted, excluded); err != nil {
		return nil, err
	}
	last := len(t.Plan.Steps) - 1
	for step := j.Step; step < last; step++ {
		if err := t.flush(step); err != nil {
			return nil, err
		}
	}
	if t.spent {
		return nil, nil
	}
	return &reply{Attempt: t.Attempt, Rows: t.output[last], Credit: new(t.credit), Stale: t.stale}, nil
}

func (t *task) probes(j job) probes {
	return makeProbes(&t.Plan.Steps[j.Step], t.Plan.Input(j.Step), j.Rows)
}

func (t *task) isOwn(share *routing.Share) bool { return share.Peer == t.endpoint.Self() }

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

// divideWindow gives each share of a job a part of the window by its size. The
// part for this peer's own share stays here, for the steps that follow.
func (t *task) divideWindow(shares []*routing.Share) func(*routing.Share) int {
	size := func(share *routing.Share) int64 { return int64(len(share.Probes) + len(share.Ranges)) }
	var total int64
	for _, share := range shares {
		total += size(share)
	}
	allowed := t.window.free()
	if t.unfinished > 0 {
		allowed = t.window.size / pipelined
	}
	return func(share *routing.Share) int { return int(int64(allowed) * size(share) / total) }
}

// passAlong hands a sequence to its next peer. The star is finished here first.
// What it has found travels along, so that the next step starts once and not at
// every peer; but results go to the initiator, which may then have enough.
func (t *task) passAlong(j job, wanted probes, rest *routing.Share, excluded []peer.ID) error {
	end := t.Plan.StarEnd(j.Step)
	t.unfinished++
	for step := j.Step; step <= end; step++ {
		if step < end || step == len(t.Plan.Steps)-1 {
			if err := t.flush(step); err != nil {
				return err
			}
		}
	}
	t.unfinished--
	next := job{Step: j.Step, Rows: j.Rows.pick(wanted.rowsOf(rest)), Within: rest.Ranges, Gathered: t.output[end]}
	t.output[end] = nil
	return t.send(rest.Peer, next, t.window.size, excluded, true)
}

// flush passes the output of a step to the next, or to the initiator.
func (t *task) flush(step int) error {
	rows := t.output[step]
	if rows == nil {
		return nil
	}
	t.output[step] = nil
	if step == len(t.Plan.Steps)-1 {
		return t.reply(reply{Attempt: t.Attempt, Rows: rows, Stale: t.stale})
	}
	next := wholeJob(&t.journey, step+1, rows)
	return t.advance(next, t.probes(next), nil)
}

func wholeJob(j *journey, step int, rows *batch) job {
	return job{Step: step, Rows: rows, Within: routing.Ranges{j.Plan.Steps[step].Index.Range()}}
}

// join joins rows with the entries of this peer's share.
func (t *task) join(view replica.View, j job, wanted probes, share *routing.Share) (err error) {
	if t.joiners[j.Step] == nil {
		if t.joiners[j.Step], err = newJoiner(&t.Plan, j.Step); err != nil {
			return err
		}
	}
	t.stale = t.stale || slices.ContainsFunc(view.Table.Covering(share.Ranges), t.keeper.MayBeStale)
	work := StepTrace{Peers: []peer.ID{share.Peer}, Shards: len(share.Ranges)}
	t.unfinished++
	defer func() {
		t.unfinished--
		t.noteStep(j.Step, work)
	}()
	for _, probe := range share.Probes {
		for _, bounds := range share.Ranges.Overlapping(wanted.ranges[probe]) {
			if err := t.joinRange(view, j, wanted.ranges[probe].Intersect(bounds), wanted.rows[probe], &work); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *task) joinRange(view replica.View, j job, keys triples.Range, rows []int, work *StepTrace) error {
	joiner := t.joiners[j.Step]
	for b, err := range view.Scan(keys) {
		if err != nil {
			return err
		}
		work.Entries += b.Len()
		for i := range b.Len() {
			entry := b.At(i)
			if !joiner.matches(entry) {
				continue
			}
			if t.ctx.Err() != nil {
				return context.Cause(t.ctx)
			}
			for _, row := range rows {
				if !joiner.joins(entry, j.Rows, row) {
					continue
				}
				if t.output[j.Step] == nil {
					t.output[j.Step] = newBatch(joiner.step.Output)
				}
				work.Rows++
				if joiner.emit(t.output[j.Step], entry, j.Rows, row); t.window.fills(t.output[j.Step]) {
					if err := t.flush(j.Step); err != nil {
						return err
					}
				}
			}
		}
	}
	return context.Cause(t.ctx)
}
