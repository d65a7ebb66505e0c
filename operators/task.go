package operators

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/plan"
)

// errEnough unwinds a task when its anchor wants no more rows.
var errEnough = errors.New("no more rows are wanted")

// A task is the work that one copy of a plan causes on one peer. One goroutine
// runs the steps; the copies that it sends on are watched by others.
type task struct {
	*Engine
	journey
	ctx    context.Context
	cancel context.CancelCauseFunc
	hops   atomic.Int64
	stale  bool

	credit credit
	spent  bool // the last copy sent took all the credit

	row       *row
	operators []*operator // by step, made at first use
	waiting   []*batch    // by step: the rows that are to enter it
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
		Engine: e, journey: c.Journey, stale: c.Stale, credit: c.Credit, window: newWindow(c.Window),
		row: newRow(c.Journey.Plan.Width), operators: make([]*operator, steps), waiting: make([]*batch, steps),
	}
	if t.hops.Store(int64(c.Hops)); t.Analyze {
		t.trace = Trace{Hops: c.Hops, Steps: make([]StepTrace, steps)}
	}
	t.ctx, t.cancel = context.WithCancelCause(rpc.WithMeter(ctx, &t.meter))
	return t
}

// run does some work and all that follows from it, and waits for the copies
// that it sends. If mayReturn is set and it sends none, it returns its last
// reply in place of sending that. Failures are reported to the anchor; an error
// means that this failed too.
func (t *task) run(begin func() error, mayReturn bool) (*reply, error) {
	last, err := t.work(begin)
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
func (t *task) work(begin func() error) (*reply, error) {
	if err := begin(); err != nil {
		return nil, err
	}
	for step := range t.End {
		if err := t.flush(step); err != nil {
			return nil, err
		}
	}
	if t.spent {
		return nil, nil
	}
	return &reply{Attempt: t.Attempt, Rows: t.waiting[t.End], Credit: new(t.credit), Stale: t.stale}, nil
}

// resume carries out a job that a copy has brought, without the excluded peers.
func (t *task) resume(j job, wanted probes, excluded []peer.ID) error {
	if j.Gathered != nil {
		t.waiting[j.GatheredFor] = j.Gathered
	}
	return t.advance(j, wanted, excluded)
}

// flush runs a step on the rows that wait for it.
func (t *task) flush(step int) error {
	rows := t.waiting[step]
	if rows == nil {
		return nil
	}
	t.waiting[step] = nil
	return t.enter(step, rows)
}

// enter runs a step here, or sends the rows to where it can run.
func (t *task) enter(step int, rows *batch) error {
	var run func(*operator, *batch) error
	switch t.Plan.Steps[step].Kind {
	case plan.Match:
		return t.match(step, rows)
	case plan.Return:
		return t.reply(reply{Attempt: t.Attempt, Rows: rows, Stale: t.stale})
	case plan.Table:
		if t.Initiator.Peer != t.endpoint.Self() {
			return t.send(t.Initiator.Peer, job{Step: step, Rows: rows}, t.lendable(), nil, true)
		}
		run = t.joinTable
	case plan.Compute:
		run = t.compute
	case plan.Optional:
		run = t.optional
	case plan.Exists:
		run = t.exists
	case plan.Closure:
		run = t.closure
	}
	return t.operate(step, func(o *operator, _ *StepTrace) error { return run(o, rows) })
}
