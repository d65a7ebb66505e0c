package node

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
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

// A schemaReading is the [entail.Source] of one run.
type schemaReading struct {
	preparation *preparation

	mu sync.Mutex
	Schema
	// hopsBefore are those of the rounds before the present one.
	round, hopsBefore int
}

func (p *preparation) readSchema(ctx context.Context) (*entail.Dataset, error) {
	start := time.Now()
	p.memory.Release() // of an earlier reading, during a traversal
	p.schema = &schemaReading{preparation: p}
	dataset, err := p.options.Reasoning.Read(ctx, p.schema)
	if err != nil {
		return nil, err
	}
	p.schema.Reasoning, p.schema.Mappings, p.schema.Milliseconds = Reasoning(p.rules.String()), dataset.Mappings(), milliseconds(time.Since(start))
	return dataset, nil
}

func (s *schemaReading) Hold(bytes int) error { return s.preparation.memory.Need(bytes) }

func (s *schemaReading) Ask(ctx context.Context, question entail.Question) solutions {
	return func(yield func([]triples.Term, error) bool) {
		p, options := s.preparation, s.preparation.options
		planned, err := p.session.Plan(ctx, func(selection plan.Selection) (*plan.Query, error) {
			if options.Selection = selection; p.web != nil {
				options.Selection = p.web.SchemaSelection(selection)
			}
			return plan.CompileQuestion(question, p.parsed.Dataset, options)
		})
		if err != nil {
			yield(nil, err)
			return
		}
		run := p.newRun(planned)
		if run.Outside = p.session.Outside(planned, run.Partial); p.web != nil {
			run.Outside = p.web.SchemaOutside(question.Kind, run.Outside)
		}
		// A blank node with a new label in each round would be a new mapping each time, and the rounds would never end.
		p.groundRows(ctx, run)(func(row []triples.Term, err error) bool {
			return slices.ContainsFunc(row, p.session.IsDoubted) || yield(row, err)
		})
		s.note(run, question.Round)
	}
}

func (s *schemaReading) note(run *operators.Run, round int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Queries++
	counted := run.Analysis
	if counted == nil {
		return
	}
	if round > s.round {
		s.round, s.hopsBefore = round, s.Hops
	}
	s.Hops = max(s.Hops, s.hopsBefore+counted.Hops)
	s.addAll(counted)
}
