package federation

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// These get the solutions of a request without sending keys, once for all rows.

const (
	// fewSolutions cost about as much as the round trip that is saved by asking for them ahead.
	fewSolutions = 500
	// manyKeys take several rounds of batches, beside which a question about the size is cheap.
	manyKeys = 2 * batchesAtOnce * batchKeys
)

// unkeyed are some solutions, whose blank nodes have been dealt with.
type unkeyed struct {
	rows  [][]triples.Term
	isAll bool
}

// first begins to get up to limit solutions, or for 0 all, unless that has been done.
func (d *dealing) first(limit int) *shared[*unkeyed] {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.firsts[limit] == nil {
		d.firsts[limit] = share(d.Session, func(ctx context.Context, memory *spill.Claim) (*unkeyed, error) {
			answer, err := d.solve(ctx, remote.Keys{}, limit, memory)
			if err != nil {
				return nil, err
			}
			if limit > 0 && len(answer.Rows) >= limit {
				return &unkeyed{rows: slices.DeleteFunc(answer.Rows, hasBlank)}, nil
			}
			rows, err := d.settleBlanks(ctx, answer)
			return &unkeyed{rows, true}, err
		})
	}
	return d.firsts[limit]
}

func (d *dealing) settled(ctx context.Context, limit int) (rows [][]triples.Term, isAll bool, _ error) {
	got, err := d.first(limit).wait(ctx)
	if err != nil {
		return nil, false, err
	}
	return got.rows, got.isAll, nil
}

// estimate is by the source's summary, and nil without one. It may be far off: a constant is taken for an average one.
func (d *dealing) estimate() *plan.Estimate {
	for _, source := range d.request.Sources {
		if source.URL == d.url {
			return source.Estimate
		}
	}
	return nil
}

// attemptWhole begins to get all solutions, and gives up if they are well beyond the expected number.
func (d *dealing) attemptWhole(expected int) *shared[*unkeyed] {
	attempt := d.first(2 * expected)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.attempt = attempt
	return attempt
}

// wholeInPlaceOf returns all solutions if they are fewer than the keys that the source would be sent, and else nil.
// A SERVICE is never asked so: its group may need the keys, and be slow or refused without them.
func (d *dealing) wholeInPlaceOf(ctx context.Context, keys int) *unkeyed {
	if d.request.Service != nil {
		return nil
	}
	d.mu.Lock()
	d.keysSent += keys
	sent, exceeds, attempt := d.keysSent, d.exceeds, d.attempt
	d.mu.Unlock()
	switch estimate := d.estimate(); {
	case attempt != nil:
	case estimate != nil && estimate.Matches <= sent && sent > batchKeys,
		estimate == nil && sent >= max(manyKeys, 4*exceeds) && d.hasAtMost(ctx, sent):
		attempt = d.attemptWhole(sent)
	default:
		return nil
	}
	// After a failure the batches will tell why, or do without.
	if got, err := attempt.wait(ctx); err == nil && got.isAll {
		return got
	}
	return nil
}

func (d *dealing) hasAtMost(ctx context.Context, solutions int) bool {
	hasMore := false
	beyond := &sparql.Query{Where: d.request.Group, Offset: int64(solutions), Limit: 1}
	for _, name := range d.request.Variables {
		beyond.Projection = append(beyond.Projection, sparql.Projection{Var: name})
	}
	err := d.call(ctx, d.source, d.isDispensable(), func(ctx context.Context) error {
		return d.source.Scan(ctx, beyond, func([]triples.Term) error {
			hasMore = true
			return nil
		})
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	d.exceeds = solutions
	return err == nil && !hasMore
}
