package node

import (
	"context"
	"fmt"
	"time"

	"github.com/triplemesh/triplemesh/internal/federation"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/triples"
)

func checkSources(urls []string) error {
	if len(urls) > limits.Sources {
		return fmt.Errorf("%w: the query has more than %d sources", ErrTooLarge, limits.Sources)
	}
	for _, url := range urls {
		if err := remote.Check(url); err != nil {
			return invalid{err}
		}
	}
	return nil
}

// checkServices refuses the endpoints that no run could ask, unless they are SILENT.
func checkServices(planned *plan.Query) error {
	for _, r := range planned.Requests {
		if r.Service != nil && !r.Service.Silent && !r.Endpoint.IsVariable {
			if err := remote.Check(r.Endpoint.Term.Value()); err != nil {
				return invalid{err}
			}
		}
	}
	return nil
}

// A preparation is the [federation.Peer] of its session.

// Probe is never remembered, so that a query sees every write before it. A shard
// that is missed or stale may have matches, and the plan will come to it.
func (p *preparation) Probe(ctx context.Context, pattern sparql.Triple) (has bool, estimate *plan.Estimate, _ error) {
	options := p.options
	options.Reasoning, options.Selection = nil, nil
	where := &sparql.Group{Elements: []sparql.Element{&sparql.Triples{Patterns: []sparql.Triple{pattern}}}}
	planned, err := plan.Compile(&sparql.Query{Form: sparql.Ask, Dataset: p.parsed.Dataset, Where: where, Limit: sparql.NoLimit}, options)
	if err != nil {
		return false, nil, err
	}
	run := &operators.Run{Query: planned, Partial: true, Analysis: new(operators.Analysis)}
	for _, err := range p.rows(ctx, run) {
		if has = true; err != nil {
			return false, nil, err
		}
	}
	for _, step := range run.Analysis.Forecast {
		if len(step) > 0 && step[0].Pattern != nil {
			estimate = step[0].Pattern.Estimate
		}
	}
	return has || run.Stale || run.Completeness < 1, estimate, nil
}

// summaryPatience allows for finding and dialling a holder.
const summaryPatience = time.Second

// Summaries only rank sources, so a query does without those that cannot be read.
func (p *preparation) Summaries(ctx context.Context, urls []string, predicates []triples.Term) ([]*summary.Summary, error) {
	patient := ctx
	if !p.outside.SkipDuplicates {
		var cancel context.CancelFunc
		patient, cancel = context.WithTimeout(ctx, summaryPatience)
		defer cancel()
	}
	summaries, err := p.query.node.summariesOf(patient, urls, predicates)
	if err != nil {
		log.Debugw("reading the summaries of a query's sources", "error", err)
		return make([]*summary.Summary, len(urls)), context.Cause(ctx)
	}
	return summaries, nil
}

func (p *preparation) Rows(ctx context.Context, planned *plan.Query, outside operators.Outside) solutions {
	return p.rows(ctx, &operators.Run{Query: planned, Outside: outside})
}

func sourceOf(r federation.Report) Source {
	return Source{
		URL: r.Name, Requests: r.Requests, Probes: r.Probes, Rows: r.Rows, Bytes: r.Bytes, Milliseconds: milliseconds(r.Time),
		Failure: r.Failure, Incomplete: r.Incomplete, Skipped: r.Skipped,
	}
}

func stepSources(r *plan.Request) (sources []StepSource) {
	if r == nil {
		return nil
	}
	if r.Service != nil && !r.Endpoint.IsVariable {
		return []StepSource{{URL: remote.Name(r.Endpoint.Term.Value())}}
	}
	for _, source := range r.Sources {
		s := StepSource{URL: remote.Name(source.URL), Skipped: source.IsSkipped}
		if source.Estimate != nil {
			s.NewTriples = new(roundRows(source.New))
		}
		sources = append(sources, s)
	}
	return sources
}
