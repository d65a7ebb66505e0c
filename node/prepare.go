package node

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/federation"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A recipe is what a query is planned from anew for each run, since
// its plan depends on mappings, or on what outside sources have.
type recipe struct {
	parsed  *sparql.Query
	options plan.Options
	outside federation.Options
	// reasoning is in its usual spelling.
	reasoning Reasoning
	// isSchemaNeeded is set if a missing mapping could add rows. A partial run then cannot do without it.
	isSchemaNeeded bool
	latest         *preparation
}

// A preparation is what one run does before its plan is final.
type preparation struct {
	*recipe
	query     *Query
	session   *federation.Session
	memory    spill.Claim
	isCounted bool
	schema    *schemaReading // nil without reasoning
	took      time.Duration

	mu sync.Mutex
	// traffic and peers are those of the queries that it runs.
	traffic Traffic
	peers   map[string]bool
}

type solutions = iter.Seq2[[]triples.Term, error]

// preparedRows prepares within the run, so that its turn, time and memory cover that. With onlyPlan, that is all.
func (q *Query) preparedRows(ctx context.Context, onlyPlan bool) solutions {
	run := q.run
	run.Then = func(ctx context.Context, budget *spill.Budget, rows solutions) solutions {
		prepared := func(yield func([]triples.Term, error) bool) {
			p := &preparation{recipe: q.recipe, query: q, memory: budget.Claim(), isCounted: onlyPlan || run.Analysis != nil, peers: map[string]bool{}}
			p.latest, p.session = p, federation.Begin(ctx, q.node.remote, p, budget, p.outside)
			defer p.end(&run)
			if err := p.plan(ctx); err != nil || onlyPlan {
				yield(nil, p.session.Blame(err))
				return
			}
			run.Query, run.Outside = q.run.Query, p.session.Outside(q.run.Query, run.Partial)
			rows(func(row []triples.Term, err error) bool { return yield(row, p.session.Blame(err)) })
		}
		if q.run.Then != nil && !onlyPlan {
			return q.run.Then(ctx, budget, prepared)
		}
		return prepared
	}
	return q.node.engine.Rows(ctx, &run)
}

func (p *preparation) plan(ctx context.Context) (err error) {
	start, options := time.Now(), p.options
	if options.Reasoning != nil {
		if options.Reasoning, err = p.readSchema(ctx); err != nil {
			return err
		}
	}
	planned, err := p.session.Plan(ctx, func(selection plan.Selection) (*plan.Query, error) {
		options.Selection = selection
		return plan.Compile(p.parsed, options)
	})
	if p.took = time.Since(start); err == nil {
		p.query.run.Query = planned
	}
	return err
}

// end sums up what the run, the schema and the sources have left in doubt.
func (p *preparation) end(run *operators.Run) {
	p.memory.Release()
	q, stale, completeness := p.query, run.Stale, run.Completeness
	if p.schema != nil {
		stale, completeness = stale || p.schema.isStale, min(completeness, p.schema.completeness)
	}
	reports := p.session.Close()
	q.sources = make([]Source, len(reports))
	for i, report := range reports {
		if q.sources[i], stale = sourceOf(report), stale || report.IsStale; report.IsWhole {
			completeness++
		}
	}
	q.run.Stale, q.run.Completeness = stale, completeness/float64(1+len(reports))
}

// rows runs a query that serves the one being prepared, within the limits of that.
func (p *preparation) rows(ctx context.Context, run *operators.Run) solutions {
	return func(yield func([]triples.Term, error) bool) {
		run.Routing, run.Unqueued, run.Untimed = p.query.run.Routing, true, true
		p.query.node.engine.Rows(ctx, run)(yield)
		if counted := run.Analysis; counted != nil {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.traffic.addAll(counted)
			for _, work := range counted.Trace.Operators {
				for _, peer := range work.Peers {
					p.peers[peer.String()] = true
				}
			}
		}
	}
}

// addTo adds the preparation to the figures of its query.
func (p *preparation) addTo(a *Analysis, peers map[string]bool) {
	a.Messages, a.Bytes, a.Milliseconds = a.Messages+p.traffic.Messages, a.Bytes+p.traffic.Bytes, a.Milliseconds+milliseconds(p.took)
	if p.schema != nil {
		a.Hops += p.schema.Hops
	}
	for peer := range p.peers {
		peers[peer] = true
	}
}
