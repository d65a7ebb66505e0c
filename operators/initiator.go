package operators

import (
	"context"
	"iter"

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
	if q.Result.Limit == 0 {
		return nil
	}
	kept := newTables(q)
	name, forget := register(e, e.queries, kept)
	defer forget()
	j := journey{Query: name, Initiator: e.overlay.Contact(e.overlay.Self()), Plan: q.Plan, Sequential: run.Sequential, Analyze: run.Trace != nil}

	results := newFinisher(q.Result, q.Plan.Steps[q.Result.Body.End].Input, func(r result) bool { return yield(r.terms) })
	var streamed replay
	use := func(rows *batch) error {
		for row := range rows.rows {
			if (results.sorts() || streamed.isNew(rows, row)) && !results.add(rows, row) {
				return errSatisfied
			}
		}
		return context.Cause(ctx)
	}
	for {
		err := e.attempt(ctx, run, j, use)
		if run.Stale = run.Stale || kept.stale.Load(); err == nil {
			return results.finish()
		}
		lost := failureOf(err).Lost
		if lost == nil || len(j.Lost) == maxAttempts-1 || q.Volatile && len(streamed.taken) > 0 || !streamed.rewind() {
			return err
		}
		j.Lost, results.held = append(j.Lost, *lost), nil
	}
}

func (e *Engine) attempt(ctx context.Context, run *Run, j journey, use consumer) error {
	t := e.newTask(e.life, planCopy{Journey: j, Window: queryWindow})
	defer context.AfterFunc(ctx, func() { t.cancel(context.Cause(ctx)) })()
	stale, err := t.lead(run.Query.Result.Body, &batch{rows: 1}, &e.running, use)
	if run.Stale = run.Stale || stale; run.Trace != nil {
		run.Trace.add(t.finishTrace())
	}
	return err
}
