package traverse

import (
	"context"
	"errors"
	"iter"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// Selection adds the Web to the providers of each pattern. Those that others names are
// kept, but for the overlay where the traversal has all of its matches. It may be nil.
func (t *Traversal) Selection(others plan.Selection) plan.Selection {
	return func(pattern sparql.Triple) plan.Providers {
		providers := selectionOr(others, pattern)
		providers.InOverlay = providers.InOverlay && !t.hasOverlays(pattern)
		return providers
	}
}

// SchemaSelection is Selection for the questions about a schema, which read the overlay's mappings where they are.
func (t *Traversal) SchemaSelection(others plan.Selection) plan.Selection {
	return func(pattern sparql.Triple) plan.Providers {
		t.schemaPatterns.Store(termsOf(pattern), nil)
		return selectionOr(others, pattern)
	}
}

func selectionOr(others plan.Selection, pattern sparql.Triple) plan.Providers {
	providers := plan.Providers{InOverlay: true}
	if others != nil {
		providers = others(pattern)
	}
	providers.OnWeb = true
	return providers
}

// Outside answers a plan's requests to the Web as documents arrive, and leaves the rest to others.
func (t *Traversal) Outside(others operators.Outside) operators.Outside {
	return reader{Traversal: t, others: others, views: []view{{&t.graph.stated, asData}}, isLive: true, isCredited: true}
}

// SchemaOutside answers a question from the documents that have been read. It is
// for the [Peer], and for after [Traversal.Wait].
func (t *Traversal) SchemaOutside(kind entail.Kind, others operators.Outside) operators.Outside {
	if kind == entail.AnyLink || kind == entail.Groups {
		return reader{Traversal: t, others: others, views: []view{{&t.graph.stated, asData}}, isCredited: kind == entail.Groups}
	}
	return reader{Traversal: t, others: others, views: []view{{&t.graph.stated, asMapping}, {&t.graph.implied, asMapping}}}
}

type reader struct {
	*Traversal
	others operators.Outside
	views  []view
	// isLive is set if it waits for the end, and isCredited if the documents of its solutions have thereby contributed.
	isLive, isCredited bool
}

func (r reader) Solve(ctx context.Context, request *plan.Request, keys operators.Keys) iter.Seq2[operators.Solutions, error] {
	if !request.OnWeb {
		return r.others.Solve(ctx, request, keys)
	}
	return func(yield func(operators.Solutions, error) bool) {
		if !request.IsOnlyOnWeb() {
			for solutions, err := range r.others.Solve(ctx, request, keys) {
				if !yield(solutions, err) || err != nil {
					return
				}
			}
		}
		var err error
		for i := 0; i < len(r.views) && err == nil; i++ {
			j := &join{traversal: r.Traversal, ctx: ctx, request: request, view: r.views[i], isCredited: r.isCredited, yield: yield, memory: r.budget.Claim()}
			err = j.run(keys, r.isLive)
		}
		if err == nil && r.isLive {
			err = r.Wait(ctx)
		}
		if err != nil && !errors.Is(err, errUnwanted) {
			yield(operators.Solutions{}, err)
		}
	}
}
