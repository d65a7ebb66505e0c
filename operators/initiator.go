package operators

import (
	"context"
	"errors"
	"iter"
	"math/rand/v2"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// maxAttempts bounds how many peers may be lost in the course of one query.
const maxAttempts = 4

// A Run is one execution of a query.
type Run struct {
	Query      *plan.Query
	Sequential bool
	// Trace, if set, is filled in. The run then waits for all peers' counts.
	Trace *Trace

	// Stale is set, once the rows have ended, if a holder that was read could
	// not know whether it had missed writes.
	Stale bool
}

// Rows answers a query. An error is the last thing yielded, and means that the
// rows before it are not all. Breaking off stops the work on every peer.
func (e *Engine) Rows(ctx context.Context, run *Run) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		if err := e.answer(ctx, run, func(row []triples.Term) bool { return yield(row, nil) }); err != nil {
			yield(nil, err)
		}
	}
}

func (e *Engine) answer(ctx context.Context, run *Run, yield func([]triples.Term) bool) error {
	q := run.Query
	if run.Trace != nil {
		run.Trace.Steps = make([]StepTrace, len(q.Plan.Steps))
	}
	for _, guard := range q.Guards {
		program, err := expr.Compile(guard, 0)
		if err != nil {
			return err
		}
		if passes, err := program.Test(nil); !passes {
			return err
		}
	}
	if q.Limit == 0 {
		return nil
	}
	j := journey{Initiator: e.overlay.Contact(e.overlay.Self()), Plan: q.Plan, Sequential: run.Sequential, Analyze: run.Trace != nil}
	results, err := newFinisher(q, yield)
	if err != nil {
		return err
	}
	for {
		if len(q.Plan.Steps) == 0 {
			results.add(&batch{rows: 1})
		} else {
			err = e.attempt(ctx, run, j, results)
		}
		if err == nil {
			results.finish()
			return nil
		}
		lost := failureOf(err).Lost
		if lost == nil || len(j.Lost) == maxAttempts-1 || !results.restart() {
			return err
		}
		j.Lost = append(j.Lost, *lost)
	}
}

// An attempt is the initiator's end of one journey.
type attempt struct {
	arrivals chan arrival
	over     chan struct{}
}

type arrival struct {
	reply
	used chan struct{} // closed if more replies are wanted
}

func (e *Engine) attempt(ctx context.Context, run *Run, j journey, results *finisher) error {
	j.Attempt = rand.Uint64()
	a := &attempt{arrivals: make(chan arrival), over: make(chan struct{})}
	e.mu.Lock()
	e.attempts[j.Attempt] = a
	e.mu.Unlock()

	// The task outlives a whole answer by a moment, so that its calls end in
	// order and their streams can be used again.
	t := e.newTask(e.life, planCopy{Journey: j, Window: queryWindow})
	defer context.AfterFunc(ctx, func() { t.cancel(context.Cause(ctx)) })()
	ended, finished := make(chan error, 1), make(chan struct{})
	e.running.Go(func() {
		defer t.cancel(nil)
		first := wholeJob(&j, 0, &batch{rows: 1})
		_, err := t.run(first, t.probes(first), nil, false)
		ended <- err
		close(finished)
	})

	returned := ledger{}
	defer func() {
		e.mu.Lock()
		delete(e.attempts, j.Attempt)
		e.mu.Unlock()
		close(a.over)
		if !returned.whole() && (run.Trace == nil || !results.enough) {
			t.cancel(errEnough)
		}
		if run.Trace != nil {
			<-finished
			run.Trace.add(t.finishTrace())
		}
	}()
	return a.collect(ctx, run, results, returned, ended)
}

func (a *attempt) collect(ctx context.Context, run *Run, results *finisher, returned ledger, ended <-chan error) error {
	layout := run.Query.Plan.Input(len(run.Query.Plan.Steps))
	for {
		select {
		case err := <-ended:
			if err == nil {
				err = errors.New("a part of the plan ended without returning its credit")
			}
			return err
		case r := <-a.arrivals:
			if r.Failure != nil {
				return r.Failure
			}
			if r.Rows != nil && !r.Rows.fits(layout) {
				return errDamagedBatch
			}
			run.Stale = run.Stale || r.Stale
			if r.Credit != nil {
				returned.add(*r.Credit)
			}
			if r.Rows != nil {
				results.add(r.Rows)
			}
			if results.enough || returned.whole() {
				return nil
			}
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			close(r.used)
		}
	}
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
