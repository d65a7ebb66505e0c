package operators

import (
	"context"
	"errors"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/plan"
)

// An attempt is the anchor's end of one journey.
type attempt struct {
	arrivals chan arrival
	over     chan struct{}
}

type arrival struct {
	reply
	used chan struct{} // closed if more replies are wanted
}

// A consumer takes the rows that reach a pipeline's end. It returns errSatisfied to end the journey early.
type consumer func(rows *batch) error

var errSatisfied = errors.New("the answer is known")

// lead makes this peer the anchor of a new task, which takes questions through a
// body. It returns once all answers are used, or the task has failed. With Analyze,
// the task's trace then tells of the whole journey.
//
// The task outlives a whole answer by a moment, so that its calls end in order
// and their streams can be used again. So it needs an owner that waits for it.
func (t *task) lead(body *plan.Body, questions *batch, owner *sync.WaitGroup, use consumer) (stale bool, err error) {
	a := &attempt{arrivals: make(chan arrival), over: make(chan struct{})}
	name, forget := register(t.Engine, t.attempts, a)
	t.Attempt, t.Anchor, t.End = name, t.overlay.Contact(t.overlay.Self()), body.End
	ended, finished := make(chan error, 1), make(chan struct{})
	owner.Go(func() {
		defer t.cancel(nil)
		_, err := t.run(func() error { return t.enter(body.Start, questions) }, false)
		ended <- err
		close(finished)
	})

	returned, layout := ledger{}, t.Plan.Steps[body.End].Input
	for err == nil && !returned.whole() {
		select {
		case err = <-ended:
			if err == nil {
				err = errors.New("a part of the plan ended without returning its credit")
			}
		case r := <-a.arrivals:
			if stale = stale || r.Stale; r.Credit != nil {
				returned.add(*r.Credit)
			}
			if err = r.deliver(layout, use); err == nil {
				close(r.used)
			}
		}
	}
	forget()
	close(a.over)
	if errors.Is(err, errSatisfied) {
		err = nil
	}
	if err != nil || !returned.whole() && !t.Analyze {
		t.cancel(errEnough)
	}
	if t.Analyze {
		<-finished
	}
	return stale, err
}

func (r reply) deliver(layout []plan.Column, use consumer) error {
	switch {
	case r.Failure != nil:
		return r.Failure
	case r.Rows == nil:
		return nil
	case !r.Rows.fits(layout):
		return errDamagedBatch
	default:
		return use(r.Rows)
	}
}

// ask sends questions through a body of a plan, while the task's own rows wait.
func (t *task) ask(p *plan.Plan, body *plan.Body, questions *batch, use consumer) error {
	c := planCopy{Journey: t.journey, Window: t.window.size, Hops: int(t.hops.Load())}
	c.Journey.Plan = *p
	inner := t.newTask(t.ctx, c)
	stale, err := inner.lead(body, questions, &t.sending, use)
	t.stale = t.stale || stale
	if trace := inner.finishTrace(); trace != nil {
		t.noteTrace(trace)
		t.hops.Store(int64(trace.Hops))
	}
	return err
}

func (e *Engine) serveReply(ctx context.Context, _ peer.ID, r reply) (more bool, err error) {
	e.mu.Lock()
	a := e.attempts[r.Attempt]
	e.mu.Unlock()
	if a == nil {
		return false, nil
	}
	used := make(chan struct{})
	select {
	case a.arrivals <- arrival{r, used}:
	case <-a.over:
		return false, nil
	case <-ctx.Done():
		return false, context.Cause(ctx)
	}
	select {
	case <-used:
		return true, nil
	case <-a.over:
		return false, nil
	case <-ctx.Done():
		return false, context.Cause(ctx)
	}
}
