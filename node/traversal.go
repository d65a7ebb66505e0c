package node

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/traverse"
	"github.com/triplemesh/triplemesh/internal/websummary"
	"github.com/triplemesh/triplemesh/triples"
)

// A webReading is the traversal of one run, and its [traverse.Peer].
type webReading struct {
	*traverse.Traversal
	preparation *preparation
	summary     websummary.Summary
	harvest     *harvest
}

// newTraversal ends before the context's deadline, so that there is time to use what it has read.
func (n *Node) newTraversal(ctx context.Context, budget *spill.Budget, options traverse.Options) *traverse.Traversal {
	if deadline, ok := ctx.Deadline(); ok {
		share := limits.Patience
		if options.Visit != nil {
			share = limits.WritingPatience
		}
		options.MaxTime = min(options.MaxTime, time.Duration(share*float64(time.Until(deadline))))
	}
	options.BlankPrefix, options.MaxMemory = n.blankPrefix(""), int(n.queryMemory/limits.TraversalShare)
	return traverse.New(n.web, budget, options)
}

// whileTraversing yields an answer that reads the Web, and then stores what is to be kept of that.
func (p *preparation) whileTraversing(ctx context.Context, budget *spill.Budget, answer solutions, onlyPlan bool) solutions {
	return func(yield func([]triples.Term, error) bool) {
		p.query.traversed = nil
		if err := p.openWeb(ctx, budget); err != nil {
			yield(nil, err)
			return
		}
		closeWeb := sync.OnceFunc(func() {
			p.query.traversed = traversedOf(cmp.Or(p.traversal.Strategy, Mixed), len(p.web.summary.URLs()), p.web.Close())
		})
		defer closeWeb()
		start := time.Now()
		err := p.web.Prepare(ctx, p.parsed, p.web, p.web.summary.Trees())
		if p.took += time.Since(start); err != nil {
			yield(nil, err)
			return
		}
		if onlyPlan {
			answer(yield)
			return
		}
		p.web.Start(ctx)
		if p.options.Reasoning != nil {
			answer = p.statedFirst(ctx, budget, answer)
		}
		for row, err := range answer {
			if err != nil {
				closeWeb()
				p.query.traversed.End = Stopped
			}
			if !yield(row, err) || err != nil {
				return
			}
		}
		closeWeb()
		if err := p.web.harvest.store(ctx, p.query.node); err != nil {
			yield(nil, err)
		}
	}
}

var errNoSummary = invalid{errors.New("the strategy top-down needs a summary of the Web, and the overlay has none: make one with 'triplemesh web index'")}

func (p *preparation) openWeb(ctx context.Context, budget *spill.Budget) error {
	n, w := p.query.node, &webReading{preparation: p}
	options, err := p.traversal.resolved()
	if err != nil {
		return err
	}
	if options.Strategy != traverse.BottomUp || p.traversal.Learn {
		switch w.summary, err = n.webSummary.Read(ctx); {
		case errors.Is(err, ErrUnavailable) && options.Strategy == traverse.Mixed && p.mayMiss():
			p.doubt(false, 0.5) // the links and the summary count alike
		case err != nil:
			return err
		case len(w.summary) == 0 && options.Strategy == traverse.TopDown:
			return errNoSummary
		}
	}
	options.Rules, options.HasSources = p.rules, len(p.outside.Sources) > 0
	if p.traversal.Keep || p.traversal.Learn {
		w.harvest = newHarvest(*p.traversal, w.summary)
		options.Visit = w.harvest.gather
	}
	w.Traversal, p.web = n.newTraversal(ctx, budget, options), w
	return nil
}

func (w *webReading) Select(ctx context.Context, q *sparql.Query) solutions {
	return func(yield func([]triples.Term, error) bool) {
		p, options := w.preparation, w.preparation.options
		q.Dataset, options.Reasoning, options.Selection = p.parsed.Dataset, nil, nil
		planned, err := plan.Compile(q, options)
		if err != nil {
			yield(nil, err)
			return
		}
		p.groundRows(ctx, p.newRun(planned))(yield)
	}
}

func (w *webReading) Schema(ctx context.Context) (*entail.Schema, error) {
	dataset, err := w.preparation.readSchema(ctx)
	if err != nil {
		return nil, err
	}
	return dataset.Schema(triples.Term{}), nil
}
