package node

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/federation"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// A recipe is what a query is planned from anew for each run, since
// its plan depends on mappings, or on what outside sources and the Web have.
type recipe struct {
	parsed  *sparql.Query
	options plan.Options
	outside federation.Options
	rules   entail.Rules
	// traversal is nil unless the query reads the Web.
	traversal *Traversal
	// hasNegation is set if a missing triple could add rows. isMonotone is that of the plan.
	hasNegation, isMonotone bool
	latest                  *preparation
}

// A preparation is what one run does before its plan is final.
type preparation struct {
	*recipe
	query     *Query
	session   *federation.Session
	memory    spill.Claim
	isCounted bool
	schema    *schemaReading // nil without reasoning
	web       *webReading    // nil without a traversal
	took      time.Duration

	mu sync.Mutex
	// isStale and completeness are those of the runs that the answer rests on.
	isStale      bool
	completeness float64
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
			p := &preparation{recipe: q.recipe, query: q, memory: budget.Claim(), isCounted: onlyPlan || run.Analysis != nil, completeness: 1, peers: map[string]bool{}}
			run.Completeness = 1 // should the query need no run of its own
			p.latest, p.session = p, federation.Begin(ctx, q.node.remote, p, budget, p.outside)
			defer p.end(&run)
			answer := func(yield func([]triples.Term, error) bool) {
				if err := p.plan(ctx); err != nil || onlyPlan {
					yield(nil, err)
					return
				}
				run.Query, run.Outside = q.run.Query, p.outsideOf(q.run.Query, run.Partial)
				rows(yield)
			}
			if p.traversal != nil {
				answer = p.whileTraversing(ctx, budget, answer, onlyPlan)
			}
			answer(func(row []triples.Term, err error) bool { return yield(row, p.session.Blame(err)) })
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
	planned, err := p.compile(ctx, options)
	if p.took += time.Since(start); err == nil {
		p.query.run.Query = planned
	}
	return err
}

func (p *preparation) compile(ctx context.Context, options plan.Options) (*plan.Query, error) {
	return p.session.Plan(ctx, func(selection plan.Selection) (*plan.Query, error) {
		if options.Selection = selection; p.web != nil {
			options.Selection = p.web.Selection(selection)
		}
		return plan.Compile(p.parsed, options)
	})
}

func (p *preparation) outsideOf(planned *plan.Query, isPartial bool) operators.Outside {
	sources := p.session.Outside(planned, isPartial)
	if p.web == nil {
		return sources
	}
	return p.web.Outside(sources)
}

// mayMiss reports whether the query can do without a part of its schema, or of the matches that a traversal takes from the overlay.
func (p *preparation) mayMiss() bool { return p.outside.Partial && !p.hasNegation }

// groundRows is rows for a run that the answer rests on, and so shares the doubts of.
func (p *preparation) groundRows(ctx context.Context, run *operators.Run) solutions {
	return func(yield func([]triples.Term, error) bool) {
		if p.rows(ctx, run)(yield); ctx.Err() == nil {
			p.doubt(run.Stale, run.Completeness)
		}
	}
}

func (p *preparation) doubt(isStale bool, completeness float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.isStale, p.completeness = p.isStale || isStale, min(p.completeness, completeness)
}

// newRun returns one that is counted if the query is.
func (p *preparation) newRun(planned *plan.Query) *operators.Run {
	run := &operators.Run{Query: planned, Partial: p.mayMiss()}
	if p.isCounted {
		run.Analysis = new(operators.Analysis)
	}
	return run
}

// end sums up what the run, the schema, the sources and the traversal have left in doubt.
func (p *preparation) end(run *operators.Run) {
	p.memory.Release()
	q, stale, completeness := p.query, run.Stale || p.isStale, min(run.Completeness, p.completeness)
	reports := p.session.Close()
	q.sources = make([]Source, len(reports))
	for i, report := range reports {
		if q.sources[i], stale = sourceOf(report), stale || report.IsStale; report.IsWhole {
			completeness++
		}
	}
	q.run.Stale, q.run.Completeness = stale, completeness/float64(1+len(reports))
	if p.web != nil {
		q.run.Completeness *= q.traversed.completeness()
	}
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
