package operators

import (
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

// errReported ends a task whose failure its anchor has been told of.
var errReported = errors.New("the attempt has failed")

// A dispatch says how a copy is sent.
type dispatch struct {
	window   int
	excluded []peer.ID // from the job, should the receiver fail
	copies   int       // that are sent for the same job
	// isLast is set if the sender has nothing more to do for the job. If the
	// task has neither, the copy takes all the credit, which saves a reply.
	isLast bool
	// isAwaited is set if the sender will wait for the receipt. The copy then
	// needs no credit, and no reply where it finds nothing.
	isAwaited bool
	// hops, unless nil, are those that came before copies that go out at once.
	// The answer to the first may be back before the last is sent, but is not its cause.
	hops *int
}

// maxCopies bounds the guesses that copies carry.
const maxCopies = 1 << 15

// send sends a copy of the plan.
func (t *task) send(to peer.ID, j job, how dispatch) error {
	window, err := t.window.take(t.ctx, how.window)
	if err == nil && t.enough.Load() {
		t.window.give(window)
		err = errEnough
	}
	if err != nil {
		return err
	}
	j.Rows.lend()
	t.spent = how.isLast && t.unfinished == 0 && len(t.waiting) == 0
	c := planCopy{
		Journey: t.journey, Job: j, Window: window, Copies: min(t.copies*how.copies, maxCopies), Wave: t.wave,
		Evidence: t.notes.pass(t.spent, t.hopsTo(to)),
	}
	if how.hops != nil {
		c.Evidence.Hops = *how.hops + t.hopsTo(to)
	}
	c.Journey.Plan = t.Plan.From(j.At.Step)
	if t.spent {
		c.Credit = t.credit
	} else if t.credit != nil && !how.isAwaited {
		c.Credit = new(t.credit.split())
	}
	t.sending.Go(func() {
		defer t.window.give(window)
		t.settle(t.watch(to, c, how.excluded))
	})
	return nil
}

func (t *task) hopsTo(p peer.ID) int {
	if p == t.endpoint.Self() {
		return 0
	}
	return 1
}

// minForked is the smallest window that is worth a task of its own.
const minForked = 4096

// holdsUp reports whether rows that wait for answers would keep other work waiting:
// another arm of a union, or with anyOrder, the making of further batches.
func (t *task) holdsUp(anyOrder bool) bool {
	return t.Routing != plan.Sequential && t.Wanted == 0 && t.share() >= minForked &&
		(t.hasArms && t.hasOtherWork() || anyOrder && t.unfinished > 0)
}

// fork gives rows a task of their own on this peer.
func (t *task) fork(at plan.Place, rows *batch) error {
	return t.send(t.endpoint.Self(), job{At: at, Rows: rows}, dispatch{window: t.share(), copies: max(1, t.station(at).batches)})
}

// await waits for all copies that the task has sent, and all made from them.
func (t *task) await() error {
	all, err := t.window.take(t.ctx, t.window.size)
	if err != nil {
		return err
	}
	if t.window.give(all); t.enough.Load() {
		return errEnough
	}
	return t.stopped()
}

// watch waits for the receiver of a copy, and finds others if it did nothing.
func (t *task) watch(to peer.ID, c planCopy, excluded []peer.ID) error {
	before := t.router.Table()
	ctx, count := t.metered(Edge{To: to, Operator: c.operator(), Rows: c.Job.Rows.rows})
	response, err := runPlan.Call(c.Journey.calling(ctx, to, c.pace(to)), t.endpoint, to, c)
	count(response.Trace)
	unreachable, isUnreachable := errors.AsType[*rpc.UnreachableError](err)
	switch {
	case isUnreachable && c.Job.Read == nil:
		return t.cutOff(unreachable, to)
	case isUnreachable && unreachable.Sent:
		// Some of its rows may have arrived, so only the initiator can start anew.
		return lost(unreachable)
	case err != nil && !isUnreachable:
		return err
	case response.Failure != nil:
		return response.Failure
	}
	if err := t.router.Hear(response.News); err != nil {
		return err
	}
	if isUnreachable || response.Refused {
		if c.Evidence.Hops--; response.Refused {
			c.Evidence.Hops += 2
		}
		// With newer records, one that refused may well be the right peer again.
		if isUnreachable && unreachable.WasHasty() {
			c.Journey.Slow = append(slices.Clip(c.Journey.Slow), to)
		} else if isUnreachable || t.router.Table() == before {
			excluded = append(slices.Clip(excluded), to)
		}
		if isUnreachable {
			t.Counts.Reroutes.Add(1)
		}
		retry := t.newTask(t.ctx, c)
		defer retry.cancel(nil)
		response, err = retry.run(func() error { return retry.resume(c.Job, excluded) }, false)
		if t.noteTrace(retry.finishTrace()); err != nil {
			return err
		}
	}
	learned := evidence{HasWaited: response.HasWaited}
	if c.Credit == nil {
		learned.Hops = response.Hops + t.hopsTo(to)
	}
	t.notes.add(learned)
	switch {
	case response.Enough:
		return errEnough
	case response.Reply != nil:
		return t.reply(*response.Reply)
	default:
		return nil
	}
}

func (t *task) newReply(rows *batch) reply {
	return reply{Attempt: t.Attempt, Rows: rows, Evidence: t.notes.pass(true, t.hopsTo(t.Anchor.Peer))}
}

func (t *task) reply(r reply) error {
	edge := Edge{To: t.Anchor.Peer, Operator: t.Plan.Steps[t.End].Number, IsReply: true}
	if r.Rows != nil {
		edge.Rows = r.Rows.rows
	}
	ctx, count := t.metered(edge)
	more, err := sendReply.Call(t.calling(ctx, t.Anchor.Peer, rpc.LastResort), t.endpoint, t.Anchor.Peer, r)
	count(nil)
	if unreachable, ok := errors.AsType[*rpc.UnreachableError](err); ok {
		return t.cutOff(unreachable, t.Anchor.Peer)
	} else if err != nil {
		return fmt.Errorf("sending results back: %w", err)
	}
	if !more {
		return errEnough
	}
	return nil
}

// settle takes the outcome of a part of the task. A failure ends the attempt,
// since this task's credit will never come back.
func (t *task) settle(err error) {
	switch {
	case errors.Is(err, errEnough):
		t.enough.Store(true)
	case err != nil && t.ctx.Err() == nil:
		report := t.diagnose(err)
		if err = report; !t.endpoint.Silent(t.Anchor.Peer) {
			if failed := t.reply(reply{Attempt: t.Attempt, Failure: report}); failed == nil || errors.Is(failed, errEnough) {
				err = errReported
			}
		}
		t.cancel(err)
	}
}
