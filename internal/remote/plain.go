package remote

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

type flight struct{}

// Has reports whether the endpoint has a match for a pattern.
func (e *Endpoint) Has(ctx context.Context, pattern sparql.Triple) (bool, error) {
	where := &sparql.Group{Elements: []sparql.Element{&sparql.Triples{Patterns: []sparql.Triple{pattern}}}}
	r, err := e.exchange(ctx, question{query: &sparql.Query{Form: sparql.Ask, Where: where, Limit: sparql.NoLimit}, isProbe: true})
	return r.Yes, err
}

// Solve returns the solutions of a request that agree with one of the keys.
func (e *Endpoint) Solve(ctx context.Context, r Request, keys Keys, limit int, memory *spill.Claim) (answer Answer, _ error) {
	q := &sparql.Query{Distinct: r.IsBasic, Star: len(r.Variables) == 0, Where: r.Group, Limit: sparql.NoLimit}
	for _, name := range r.Variables {
		q.Projection = append(q.Projection, sparql.Projection{Var: name})
	}
	if len(keys.Columns) > 0 {
		values := &sparql.Values{Rows: keys.Rows}
		for _, column := range keys.Columns {
			values.Vars = append(values.Vars, r.Variables[column])
		}
		q.Where = &sparql.Group{Elements: []sparql.Element{values, r.Group}}
	}
	if limit > 0 {
		q.Limit = int64(limit)
	}
	err := e.Scan(ctx, q, func(row []triples.Term) error {
		if answer.Rows = append(answer.Rows, slices.Clone(row)); slices.ContainsFunc(row, isBlank) {
			answer.WithBlanks = 1
		}
		return memory.Need(64 * len(row))
	})
	return answer, err
}

// SolveBlank gets the solutions with blank nodes in one response, and reports whether it could.
func (e *Endpoint) SolveBlank(context.Context, []Request, [][]int, int, *spill.Claim) (rows [][][]triples.Term, ok bool, err error) {
	return nil, false, nil
}

// Scan visits all rows of a SELECT.
func (e *Endpoint) Scan(ctx context.Context, q *sparql.Query, visit func(row []triples.Term) error) error {
	var columns []string
	for _, p := range q.Projection {
		columns = append(columns, p.Var)
	}
	_, err := e.exchange(ctx, question{query: q, columns: columns, visit: func(row []triples.Term, _ int64) error { return visit(row) }})
	return err
}
