package operators

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/spill"
)

var (
	// errEnough unwinds a task when its anchor wants no more rows.
	errEnough = errors.New("no more rows are wanted")
	// errSufficient unwinds a task whose own results are all that its anchor wants.
	errSufficient = errors.New("the task has enough results")
)

// A task is the work that one copy of a plan causes on one peer. One goroutine
// runs the steps; the copies that it sends on are watched by others.
type task struct {
	*Engine
	journey
	ctx    context.Context
	cancel context.CancelCauseFunc

	// credit is nil where the sender keeps it, and waits for the receipt.
	credit *credit
	spent  bool // the last copy sent took all the credit
	copies int  // of the plan that are thought to run beside this one, itself included
	wave   int  // holders to ask at once, while the journey may stop early

	// budget is the query's on this peer, while the task runs. memory is the part for its rows and paths.
	budget *spill.Budget
	memory spill.Claim

	start     int // the step at which a body's questions enter; else -1
	row       *row
	operators map[operatorKey]*operator
	stations  map[plan.Place]*station
	waiting   []*station // that have rows
	// unfinished counts the callers that have more to do after the present job.
	unfinished int
	// hasArms is set once rows have entered a union.
	hasArms bool
	// ahead stops the stages that were begun before their turn, which may never come.
	ahead []context.CancelCauseFunc

	window  *window
	sending sync.WaitGroup
	enough  atomic.Bool // a copy has heard that no more rows are wanted

	notes notes
	meter rpc.Meter // of the calls that no operator is charged for
	tracer
}

func (e *Engine) newTask(ctx context.Context, c planCopy) *task {
	t := &task{
		Engine: e, journey: c.Journey, copies: max(1, c.Copies), wave: max(1, c.Wave), window: newWindow(c.Window),
		start: -1, row: newRow(c.Journey.Plan.Width), operators: map[operatorKey]*operator{}, stations: map[plan.Place]*station{},
	}
	if c.Credit != nil {
		t.credit = new(*c.Credit)
	}
	t.notes.add(c.Evidence)
	t.ctx, t.cancel = context.WithCancelCause(rpc.WithMeter(ctx, &t.meter))
	return t
}

// run does some work and all that follows from it, and waits for the copies
// that it sends. If mayReturn is set and none is under way, its last reply is
// in the receipt. Failures are reported to the anchor; an error means that this
// failed too.
func (t *task) run(begin func() error, mayReturn bool) (response receipt, _ error) {
	t.tasks.Add(1)
	defer t.tasks.Add(-1)
	budget, leave := t.pool.Join(t.Query)
	defer leave()
	t.budget, t.memory = budget, budget.Claim()
	defer t.memory.Release()
	last, err := t.work(begin)
	for _, cancel := range t.ahead {
		cancel(errEnough)
	}
	if err == nil && last != nil {
		if mayReturn && t.window.idle() && t.ctx.Err() == nil {
			response.Reply = last
		} else {
			err = t.reply(*last)
		}
	}
	t.settle(err)
	t.sending.Wait()
	if err := context.Cause(t.ctx); err != nil && !errors.Is(err, errReported) {
		return receipt{}, err
	}
	response.Enough, response.Hops, response.HasWaited = t.enough.Load(), t.notes.hops(), t.notes.hasWaited()
	return response, nil
}

// work returns the task's last reply, or nil if that would have nothing to say.
func (t *task) work(begin func() error) (*reply, error) {
	err := begin()
	for err == nil {
		next := t.firstWaiting(func(s *station) bool { return s.outlet == nil })
		if next == nil {
			break
		}
		err = t.flush(next)
	}
	if err != nil && !errors.Is(err, errSufficient) || t.spent {
		return nil, err
	}
	last := t.newReply(t.take(t.station(plan.Place{Step: t.End})))
	if last.Credit = t.credit; last.Credit == nil && last.Rows == nil && !last.Evidence.matters() {
		return nil, nil
	}
	return &last, nil
}

// resume carries out a job that a copy has brought, without the excluded peers.
func (t *task) resume(j job, excluded []peer.ID) error {
	if j.Read == nil {
		return t.enter(j.At, j.Rows)
	}
	return t.resumeRead(j, t.probes(j), excluded)
}

func (t *task) resumeRead(j job, wanted *probes, excluded []peer.ID) error {
	for _, g := range j.Gathered {
		s := t.station(g.At)
		s.rows, t.waiting = g.Rows, append(t.waiting, s)
	}
	j.Gathered = nil
	return t.advance(j, wanted, excluded)
}

// enter runs a step here, or sends the rows to where it can run.
func (t *task) enter(at plan.Place, rows *batch) error {
	step := t.Plan.Steps[at.Step]
	var run func(*operator, *batch) error
	switch step.Kind {
	case plan.Match:
		return t.match(at, rows)
	case plan.Return:
		return t.returnAll(rows)
	case plan.Table, plan.Fetch:
		if t.Initiator.Peer != t.endpoint.Self() {
			return t.send(t.Initiator.Peer, job{At: at, Rows: rows}, dispatch{window: t.lendable(), copies: 1, isLast: true})
		}
		if run = t.joinTable; step.Kind == plan.Fetch {
			run = t.fetch
		}
	case plan.Compute:
		run = t.compute
	case plan.Optional:
		run = t.optional
	case plan.Exists:
		run = t.exists
	case plan.Closure:
		run = t.closure
	case plan.Expand:
		run = t.expand
	case plan.Aliases, plan.Representative:
		run = t.aliases
	}
	if step.Kind != plan.Compute && t.holdsUp(step.Kind == plan.Optional || step.Kind == plan.Expand || step.Kind == plan.Fetch) || t.waitsForWeb(at.Step) {
		return t.fork(at, rows)
	}
	o, err := t.operator(at, wholeStep)
	if err != nil {
		return err
	}
	return t.operate(o, func(*Work) error { return run(o, rows) })
}
