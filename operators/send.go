package operators

import (
	"errors"
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/plan"
)

// errReported ends a task whose failure its anchor has been told of.
var errReported = errors.New("the attempt has failed")

// send sends a copy of the plan. If the caller has nothing more to do for its
// job, and the task neither, the copy takes all the credit, which saves a reply.
func (t *task) send(to peer.ID, j job, window int, excluded []peer.ID, lastOfJob bool) error {
	window, err := t.window.take(t.ctx, window)
	if err != nil {
		return err
	}
	c := planCopy{Journey: t.journey, Job: j, Credit: t.credit, Window: window, Hops: int(t.hops.Load()) + 1, Stale: t.stale}
	c.Journey.Plan = t.Plan.From(j.Step)
	t.spent = lastOfJob && t.unfinished == 0 && !slices.ContainsFunc(t.waiting, func(rows *batch) bool { return rows != nil })
	if !t.spent {
		c.Credit = t.credit.split()
	}
	t.sending.Go(func() {
		defer t.window.give(window)
		if err := t.watch(to, c, excluded); err != nil && !errors.Is(err, errEnough) {
			t.fail(err)
		}
	})
	return nil
}

// watch waits for the receiver of a copy, and finds others if it did nothing.
func (t *task) watch(to peer.ID, c planCopy, excluded []peer.ID) error {
	before := t.router.Table()
	response, err := runPlan.Call(t.ctx, t.endpoint, to, c)
	unreachable, isUnreachable := errors.AsType[*rpc.UnreachableError](err)
	switch {
	case isUnreachable && unreachable.Sent:
		// Some of its rows may have arrived, so only the initiator can start anew.
		return &failure{Text: fmt.Sprintf("peer %s was lost in the middle of the query; ask again", to), Kind: unavailable, Lost: &to}
	case err != nil && (!isUnreachable || t.Plan.Steps[c.Job.Step].Kind == plan.Table):
		return err
	}
	if err := t.router.Hear(response.News); err != nil {
		return err
	}
	if isUnreachable || response.Refused {
		if c.Hops--; response.Refused {
			c.Hops += 2
		}
		// With newer records, one that refused may well be the right peer again.
		if isUnreachable || t.router.Table() == before {
			excluded = append(slices.Clip(excluded), to)
		}
		retry := t.newTask(t.ctx, c)
		defer retry.cancel(nil)
		_, err := retry.run(func() error { return retry.resume(c.Job, retry.probes(c.Job), excluded) }, false)
		t.noteTrace(retry.finishTrace())
		return err
	}
	t.noteTrace(response.Trace)
	if response.Reply != nil {
		return t.reply(*response.Reply)
	}
	return nil
}

func (t *task) reply(r reply) error {
	more, err := sendReply.Call(t.ctx, t.endpoint, t.Anchor.Peer, r)
	if err != nil {
		return fmt.Errorf("sending results back: %w", err)
	}
	if t.noteReply(); !more {
		return errEnough
	}
	return nil
}

// fail ends the attempt, since this task's credit will never come back.
func (t *task) fail(err error) {
	if t.ctx.Err() != nil {
		return
	}
	if failed := t.reply(reply{Attempt: t.Attempt, Failure: failureOf(err)}); failed == nil || errors.Is(failed, errEnough) {
		err = errReported
	}
	t.cancel(err)
}
