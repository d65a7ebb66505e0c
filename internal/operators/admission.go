package operators

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/spill"
)

// Limits bound the queries on one peer.
type Limits struct {
	// Queries that start here may run at once.
	Queries int
	// Time is that of one, without its waits for the reader.
	Time  time.Duration
	Sizes spill.Settings
}

// errBusy is of the kind ErrUnavailable, without its words about shards.
func errBusy(format string, args ...any) error {
	return &failure{Text: fmt.Sprintf(format, args...), Kind: slices.Index(failureKinds, routing.ErrUnavailable)}
}

// admit waits a short while for a query's turn.
func (e *Engine) admit(ctx context.Context, run *Run) (leave func(), _ error) {
	if run.Unqueued || isEmpty(&run.Query.Plan) {
		return func() {}, nil
	}
	leave = func() { <-e.turns }
	select {
	case e.turns <- struct{}{}:
		return leave, nil
	default:
	}
	select {
	case e.turns <- struct{}{}:
		return leave, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	case <-time.After(limits.QueryWait):
		return nil, errBusy("the peer is busy: it runs its limit of %d queries at once; ask again, ask another peer, or raise --max-queries", e.limits.Queries)
	}
}

// isEmpty holds for ASK {}, which asks whether the peer is alive, and costs nothing.
func isEmpty(p *plan.Plan) bool {
	return !slices.ContainsFunc(p.Steps, func(step *plan.Step) bool { return step.Kind != plan.Return })
}

// asGuest returns the work for a copy that has arrived, if there is room for it.
// A copy never waits for room, since it could hold up the queries that it waits for.
func (t *task) asGuest(j job, work func() error) func() error {
	// The setting is about the peer's own clients. A low one must not fail the queries of others.
	most := limits.GuestsPerQuery * max(t.limits.Queries, limits.ConcurrentQueries)
	isAdmitted := t.pool.Admits(t.Query, most)
	return func() error {
		if !isAdmitted {
			return errBusy("a holder is busy: it works on its limit of %d queries at once; ask again", most)
		}
		size := taskSize + t.Plan.Width*cellSize + j.Rows.size()
		for _, g := range j.Gathered {
			size += g.Rows.size()
		}
		if err := t.memory.Need(size); err != nil {
			return err
		}
		return work()
	}
}

// Reserve counts the memory for reading a request among that of all queries, until release.
func (e *Engine) Reserve(bytes int) (release func(), _ error) { return e.pool.Reserve(bytes) }

// Budget gives work that is no query the memory and the scratch space of one, until leave.
func (e *Engine) Budget() (_ *spill.Budget, leave func()) { return e.pool.Join(rand.Uint64()) }
