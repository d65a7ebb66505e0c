package operators

import (
	"context"
	"iter"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A Run is one execution of a query.
type Run struct {
	Query   *plan.Query
	Routing plan.Routing
	// Outside is needed if the query has requests.
	Outside Outside
	// Partial lets the run leave out the shards that cannot be reached.
	Partial bool
	// Analysis, if set, is filled in. The run then waits for all peers' counts.
	Analysis *Analysis
	// Unqueued exempts the run from the limit on queries at once, and Untimed from that on time.
	Unqueued, Untimed bool
	// Then, if set, makes other rows of the solutions, within the run's limits.
	Then func(context.Context, *spill.Budget, iter.Seq2[[]triples.Term, error]) iter.Seq2[[]triples.Term, error]

	// Stale is set, once the rows have ended, if a holder that was read could
	// not know whether it had missed writes.
	Stale bool
	// Completeness is then the share of the needed shards that was read.
	Completeness float64
}

// An Analysis is what was expected of a run, and what it did.
type Analysis struct {
	Forecast [][]plan.Expectation
	Trace    Trace
	// Survey is the traffic for statistics.
	Survey Traffic
	// Hops is the longest chain of messages from the initiator back to it.
	Hops int
	// Time ends with the last row, before the counts have come in.
	Time time.Duration
}

// Rows answers a query. An error is the last thing yielded, and means that the
// rows before it are not all. Breaking off stops the work on every peer.
func (e *Engine) Rows(ctx context.Context, run *Run) iter.Seq2[[]triples.Term, error] {
	return func(yield func([]triples.Term, error) bool) {
		endTurn, err := e.admit(ctx, run)
		if err != nil {
			yield(nil, err)
			return
		}
		defer endTurn()
		name := rand.Uint64()
		budget, leave := e.pool.Join(name)
		defer leave()
		ctx, cancel := context.WithCancelCause(ctx)
		defer cancel(nil)
		var watch stopwatch
		if !run.Untimed {
			watch.start(e.limits.Time, cancel)
			defer watch.stop()
		}

		rows := func(yield func([]triples.Term, error) bool) {
			if err := e.answer(ctx, run, name, budget, func(row []triples.Term) bool { return yield(row, nil) }); err != nil {
				yield(nil, err)
			}
		}
		if run.Then != nil {
			rows = run.Then(ctx, budget, rows)
		}
		rows(func(row []triples.Term, err error) bool {
			watch.isPaused.Store(true)
			more := yield(row, err)
			watch.isPaused.Store(false)
			return more
		})
	}
}

// Forecast returns what is expected of a query, with statistics for all of its patterns.
func (e *Engine) Forecast(ctx context.Context, run *Run) ([][]plan.Expectation, error) {
	endTurn, err := e.admit(ctx, run)
	if err != nil {
		return nil, err
	}
	defer endTurn()
	return e.forecast(ctx, e.estimate(ctx, e.indexed(ctx, run.Query), true), run.Routing)
}

func (e *Engine) forecast(ctx context.Context, q *plan.Query, routing plan.Routing) ([][]plan.Expectation, error) {
	return e.foreseen(q).Forecast(ctx, routing, e.weights(), e.reachIn(e.router.Table()))
}

// An initiation is the initiator's end of one run.
type initiation struct {
	*Engine
	*tables
	journey journey
	budget  *spill.Budget
	catalog qgram.Catalog // that the searches go by
	survey  *rpc.Meter
	// tasks are those of the attempts, and tracer sums them up.
	tasks sync.WaitGroup
	tracer
}

func (e *Engine) answer(ctx context.Context, run *Run, name uint64, budget *spill.Budget, yield func([]triples.Term) bool) error {
	start, survey := time.Now(), new(rpc.Meter)
	indexed := e.indexed(rpc.WithMeter(ctx, survey), run.Query)
	q := e.estimate(rpc.WithMeter(ctx, survey), indexed, false)
	in := &initiation{Engine: e, tables: newTables(budget, q, run.Outside), budget: budget, survey: survey, journey: journey{
		Query: name, Initiator: e.overlay.Contact(e.overlay.Self()),
		Routing: run.Routing, Wanted: q.Result.Wanted(), Partial: run.Partial, Analyze: run.Analysis != nil, IsPatient: q.Volatile,
	}}
	in.catalog = e.router.Table().Catalog()
	in.journey.Unindexed = e.avoidsIndexes(in.catalog)
	defer register(e, e.queries, name, in.tables)()
	var err error
	if q.Result.Limit != 0 {
		err = in.stream(ctx, yield)
	}

	learned := in.notes.pass(true, 0)
	run.Stale, run.Completeness = learned.Stale, learned.completeness()
	if a := run.Analysis; a != nil && err == nil {
		*a = Analysis{Time: time.Since(start), Hops: learned.Hops, Survey: trafficOf(survey)}
		if in.tasks.Wait(); q == indexed {
			q = e.estimate(ctx, q, true) // it needed none, but its reader does
		}
		a.Trace = in.trace
		a.Forecast, err = e.forecast(ctx, q, run.Routing)
	}
	e.statistics.Correct(learned.Counts, time.Now())
	return err
}

// stream yields the result, and starts anew without a peer that is lost.
func (in *initiation) stream(ctx context.Context, yield func([]triples.Term) bool) error {
	q := in.query
	var shelf shelf
	results := newFinisher(in.budget, q.Result, q.Plan.Steps[q.Result.Body.End].Input, func(r result) error {
		if !yield(shelf.copy(r.terms)) {
			return errSatisfied
		}
		return nil
	})
	defer results.release()
	streamed := replay{memory: in.budget.Claim()}
	defer streamed.memory.Release()
	use := func(rows *batch) error {
		if in.journey.Analyze {
			in.noteReturned(q.Plan.Steps[q.Result.Body.End], in.endpoint.Self(), rows)
		}
		for row := range rows.rows {
			if results.holdsBack() || streamed.isNew(rows, row) {
				if err := results.add(rows, row); err != nil {
					return err
				}
			}
		}
		return context.Cause(ctx)
	}
	var losses []*failure
	for {
		in.chooseRelay()
		hops := 0
		err := in.runStage(rpc.WithMeter(ctx, in.survey), &q.Plan, in.journey.Unindexed, results, func(p *plan.Plan) (err error) {
			hops, err = in.attempt(ctx, p, hops, use)
			return err
		})
		if err == nil {
			return results.finish(ctx)
		}
		loss := failureOf(err)
		if loss.IsOfIndex {
			in.indexFailed.Store(&indexFailure{in.catalog, time.Now()})
			in.refreshCatalog(ctx)
		} else if loss.Lost == nil {
			return withDamage(err, losses)
		}
		if losses = append(losses, loss); len(losses) == maxAttempts && !in.journey.Partial || q.Volatile && len(streamed.taken) > 0 || !streamed.rewind() {
			return err
		}
		if loss.Lost != nil {
			in.Counts.Restarts.Add(1)
		}
		in.journey.without(loss)
		results.forgetHeld()
	}
}

// attempt runs the result's body once, after some hops, and returns how many those have become.
func (in *initiation) attempt(ctx context.Context, p *plan.Plan, hops int, use consumer) (int, error) {
	c := planCopy{Journey: in.journey, Window: queryWindow, Credit: new(credit), Evidence: evidence{Hops: hops, HasWaited: in.notes.hasWaited()}}
	c.Journey.Plan = *p
	t := in.newTask(in.life, c)
	keep := context.AfterFunc(ctx, func() { t.cancel(context.Cause(ctx)) })
	in.tasks.Add(1)
	got, err := t.lead(in.query.Result.Body, &batch{rows: 1}, &in.running, use, func(trace *Trace) {
		keep()
		in.noteTrace(trace)
		in.tasks.Done()
	})
	if err == nil && !t.Analyze {
		keep() // the task ends by itself, with its streams in order
	}
	in.notes.add(got.evidence)
	return got.evidence.Hops, err
}
