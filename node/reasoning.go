package node

import (
	"context"
	"iter"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// Reasoning names the rules by which a query is expanded. The zero value is none.
type Reasoning string

// The sets of rules.
const (
	// RDFS is subclasses, subproperties, domains and ranges, and equivalent classes and properties.
	RDFS Reasoning = "rdfs"
	// SameAs lets the names that owl:sameAs connects stand for each other.
	SameAs Reasoning = "sameas"
	// RDFSAndSameAs is both.
	RDFSAndSameAs Reasoning = "rdfs,sameas"
)

// A Schema counts the work of reading the mappings that a query is expanded with. An [Analysis] includes it.
type Schema struct {
	Reasoning Reasoning `json:"reasoning"`
	Mappings  int       `json:"mappings"`
	// Queries read them, in rounds.
	Queries int `json:"queries"`
	Traffic
	Hops         int     `json:"hops"`
	Milliseconds float64 `json:"milliseconds"`
}

// A reasoner plans a query anew for each run, with the schema as it is then.
type reasoner struct {
	rules   entail.Rules
	parsed  *sparql.Query
	options plan.Options
	// isWhollyNeeded is set if a missing mapping could add rows. A partial run then cannot do without it.
	isWhollyNeeded bool
	latest         *schemaReading
}

type solutions = iter.Seq2[[]triples.Term, error]

// entailedRows reads the schema within the run, so that its turn, time and memory cover that.
func (q *Query) entailedRows(ctx context.Context) solutions {
	run := q.run
	run.Then = func(ctx context.Context, budget *spill.Budget, rows solutions) solutions {
		expanded := func(yield func([]triples.Term, error) bool) {
			memory := budget.Claim()
			defer memory.Release()
			if err := q.replan(ctx, &memory, run.Analysis != nil); err != nil {
				yield(nil, err)
				return
			}
			run.Query = q.run.Query
			rows(yield)
			read := q.reasoner.latest
			q.run.Stale, q.run.Completeness = run.Stale || read.isStale, min(run.Completeness, read.completeness)
		}
		if q.run.Then != nil {
			return q.run.Then(ctx, budget, expanded)
		}
		return expanded
	}
	return q.node.engine.Rows(ctx, &run)
}

// expand plans the query within the limits of a run, and leaves it at that.
func (q *Query) expand(ctx context.Context) error {
	run := q.run
	run.Then = func(ctx context.Context, budget *spill.Budget, _ solutions) solutions {
		return func(yield func([]triples.Term, error) bool) {
			memory := budget.Claim()
			defer memory.Release()
			yield(nil, q.replan(ctx, &memory, true))
		}
	}
	for _, err := range q.node.engine.Rows(ctx, &run) {
		return err
	}
	return nil
}

func (q *Query) replan(ctx context.Context, memory *spill.Claim, isCounted bool) error {
	start, r := time.Now(), q.reasoner
	r.latest = &schemaReading{query: q, memory: memory, isCounted: isCounted, completeness: 1, peers: map[string]bool{}}
	dataset, err := r.options.Reasoning.Read(ctx, r.latest)
	if err != nil {
		return err
	}
	options := r.options
	options.Reasoning = dataset
	planned, err := plan.Compile(r.parsed, options)
	if err != nil {
		return err
	}
	q.run.Query = planned
	r.latest.Reasoning, r.latest.Mappings, r.latest.Milliseconds = Reasoning(r.rules.String()), dataset.Mappings(), milliseconds(time.Since(start))
	return nil
}

// A schemaReading is the [entail.Source] of one run.
type schemaReading struct {
	query     *Query
	memory    *spill.Claim
	isCounted bool

	mu sync.Mutex
	Schema
	peers        map[string]bool
	isStale      bool
	completeness float64
	// hopsBefore are those of the rounds before the present one.
	round, hopsBefore int
}

func (s *schemaReading) Hold(bytes int) error { return s.memory.Need(bytes) }

func (s *schemaReading) Ask(ctx context.Context, question entail.Question) solutions {
	return func(yield func([]triples.Term, error) bool) {
		q, r := s.query, s.query.reasoner
		planned, err := plan.CompileQuestion(question, r.parsed.Dataset, r.options)
		if err != nil {
			yield(nil, err)
			return
		}
		run := &operators.Run{Query: planned, Routing: q.run.Routing, Partial: q.run.Partial && !r.isWhollyNeeded, Unqueued: true, Untimed: true}
		if s.isCounted {
			run.Analysis = new(operators.Analysis)
		}
		q.node.engine.Rows(ctx, run)(yield)
		s.note(run, question.Round)
	}
}

func (s *schemaReading) note(run *operators.Run, round int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Queries++
	s.isStale, s.completeness = s.isStale || run.Stale, min(s.completeness, run.Completeness)
	counted := run.Analysis
	if counted == nil {
		return
	}
	if round > s.round {
		s.round, s.hopsBefore = round, s.Hops
	}
	s.Hops = max(s.Hops, s.hopsBefore+counted.Hops)
	s.add(counted.Survey)
	s.add(counted.Trace.Other)
	for _, calls := range counted.Trace.Edges {
		s.add(calls.Traffic)
	}
	for _, work := range counted.Trace.Operators {
		for _, p := range work.Peers {
			s.peers[p.String()] = true
		}
	}
}

// addTo adds the reading to the figures of its query.
func (s *schemaReading) addTo(a *Analysis, peers map[string]bool) {
	a.Messages, a.Bytes, a.Hops, a.Milliseconds = a.Messages+s.Messages, a.Bytes+s.Bytes, a.Hops+s.Hops, a.Milliseconds+s.Milliseconds
	for p := range s.peers {
		peers[p] = true
	}
}
