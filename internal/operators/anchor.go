package operators

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/plan"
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

// An outcome is what an anchor has learned besides the rows.
type outcome struct {
	evidence evidence
	doubted  []uint64 // tags
}

// lead makes this peer the anchor of a new task, which takes questions through a
// body. It returns once all answers are used, or the task has failed.
//
// The task outlives a whole answer by a moment, so that its calls end in order
// and their streams can be used again. So it needs an owner that waits for it,
// and hands its trace to ended.
func (t *task) lead(body *plan.Body, questions *batch, owner *sync.WaitGroup, use consumer, ended func(*Trace)) (got outcome, err error) {
	a := &attempt{arrivals: make(chan arrival), over: make(chan struct{})}
	name := rand.Uint64()
	forget := register(t.Engine, t.attempts, name, a)
	t.Attempt, t.Anchor, t.End, t.Tag = name, t.overlay.Contact(t.overlay.Self()), body.End, body.Tag
	t.start = body.Start
	ran := make(chan error, 1)
	owner.Go(func() {
		defer t.cancel(nil)
		_, err := t.run(func() error { return t.enter(plan.Place{Step: body.Start}, questions) }, false)
		ran <- err
		ended(t.finishTrace())
	})

	var learned notes
	returned, layout := ledger{}, t.Plan.Steps[body.End].Output()
	for err == nil && !returned.whole() {
		select {
		case err = <-ran:
			if err == nil {
				err = errors.New("a part of the plan ended without returning its credit")
			}
		case r := <-a.arrivals:
			learned.add(r.Evidence)
			if got.doubted = append(got.doubted, r.Doubted...); r.Credit != nil {
				returned.add(*r.Credit)
			}
			if err = r.deliver(layout, use); err == nil {
				close(r.used)
			}
		}
	}
	forget()
	close(a.over)
	endedEarly := errors.Is(err, errSatisfied) || errors.Is(err, errSufficient) || errors.Is(err, errEnough)
	if err != nil && (!endedEarly || !returned.whole()) {
		t.cancel(errEnough)
	}
	if got.evidence = learned.pass(true, 0); errors.Is(err, errSatisfied) {
		err = nil
	}
	return got, err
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

// An errand is questions for a body of a plan.
type errand struct {
	plan      *plan.Plan
	body      *plan.Body
	questions *batch
	// These become those of the journey.
	wanted, turn int
	sieve        *sieve
}

// ask runs an errand while the task's own rows wait, and returns the tags of the doubted questions.
func (t *task) ask(ctx context.Context, e errand, use consumer) (doubted []uint64, _ error) {
	c := planCopy{Journey: t.journey, Credit: new(credit), Window: t.window.size, Copies: t.copies, Evidence: t.notes.pass(false, 0)}
	c.Journey.Plan, c.Journey.Wanted, c.Journey.Turn, c.Journey.Sieve = *e.plan, e.wanted, e.turn, e.sieve
	if e.plan.IsStar(e.body) {
		// Its copies make no further ones, so all may be under way at once.
		c.Window = max(c.Window, plan.MaxFanOut*minWindow)
	}
	inner := t.newTask(t.ctx, c)
	defer context.AfterFunc(ctx, func() { inner.cancel(context.Cause(ctx)) })()
	got, err := inner.lead(e.body, e.questions, &t.sending, use, t.noteTrace)
	t.notes.add(got.evidence)
	return got.doubted, err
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
