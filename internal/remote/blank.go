package remote

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// SolveBlank returns, for each of several basic requests, the solutions that have a blank node in
// one of its columns. All come from one response, so that their labels agree. ok is false if that
// response is cut, or would have more than most rows.
func (e *Endpoint) SolveBlank(ctx context.Context, requests []Request, columns [][]int, most int, memory *spill.Claim) (rows [][][]triples.Term, ok bool, err error) {
	harvests := make([]harvest, len(requests))
	for i := range harvests {
		harvests[i] = harvest{endpoint: e, isDistinct: true, memory: memory}
	}
	discard := func() {
		for i := range harvests {
			harvests[i].discard()
		}
	}
	ok, err = e.reapBlank(ctx, requests, columns, most, harvests, true)
	if errors.Is(err, ErrRefused) && slices.ContainsFunc(requests, func(r Request) bool { return len(r.Filters) > 0 }) {
		discard()
		ok, err = e.reapBlank(ctx, requests, columns, most, harvests, false)
	}
	if !ok {
		if discard(); errors.Is(err, errEnough) || errors.Is(err, errPartial) || errors.Is(err, errTooLong) {
			err = nil
		}
		return nil, false, err
	}
	for _, h := range harvests {
		rows = append(rows, h.rows)
	}
	return rows, true, nil
}

func (e *Endpoint) reapBlank(ctx context.Context, requests []Request, columns [][]int, most int, harvests []harvest, withFilters bool) (ok bool, _ error) {
	query, places := blankQuery(requests, columns, withFilters)
	if query == nil {
		return true, nil
	}
	count := atMost(most)
	q := question{query: sliced(query, 0, min(most, math.MaxInt32-1)+1), columns: projected(query), visit: func(row []triples.Term, response int64) error {
		arm, solution := gather(row, places, func(arm int) int { return len(requests[arm].Variables) })
		if solution == nil || slices.ContainsFunc(solution, triples.Term.IsZero) {
			return e.unboundError()
		}
		if err := count(row, response); err != nil || !slices.ContainsFunc(Pick(solution, columns[arm]), IsBlank) {
			return err
		}
		return harvests[arm].keep(solution, response)
	}}
	r, err := e.exchange(ctx, q)
	if err != nil {
		return false, err
	}
	q.query = query
	isCut, err := e.isCut(ctx, q, r, batch{})
	return !isCut && err == nil, err
}

// blankQuery has an arm of a UNION for each request. It is nil if none can have such a solution.
func blankQuery(requests []Request, columns [][]int, withFilters bool) (*sparql.Query, []place) {
	var arms []*sparql.Group
	var names []string
	var places []place
	for n, r := range requests {
		patterns := patternsOf(r.Group)
		if len(columns[n]) == 0 || slices.ContainsFunc(patterns, cannotMatch) {
			continue
		}
		var anyBlank, filters []*sparql.Expr
		for _, name := range Pick(r.Variables, columns[n]) {
			anyBlank = append(anyBlank, call("ISBLANK", variable(name)))
		}
		if withFilters {
			filters = slices.Clone(r.Filters)
		}
		renaming := numbered(r.Variables, n)
		for column, name := range renaming.names(r.Variables) {
			names, places = append(names, name), append(places, place{n, column})
		}
		arms = append(arms, group(renaming.elements(patterns, append(filters, chain("||", anyBlank)))...))
	}
	if len(arms) == 0 {
		return nil, nil
	}
	return selectQuery(names, union(arms), true), places
}
