package remote

import (
	"context"
	"errors"
	"math"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// An endpoint may cut every response at some number of rows, and not say so. A response is whole
// if the endpoint has sent a longer one. To have a longer one, a gauge asks for many empty rows,
// which cost the endpoint nothing; that settles all later responses of up to its length. Where it
// does not settle this one, the same query is asked for the row after the last.
const (
	// A gauge asks for gaugeFactor times the rows in doubt, and for at least leastGauge, which is 4 kB of JSON.
	gaugeFactor = 4
	leastGauge  = 1000
	// Beyond cheapGauge rows in doubt, a gauge pays only where such responses come again.
	cheapGauge = 2500
)

// isCut reports whether r, the reply to q, has ended at a row limit. It fails if it cannot tell.
func (e *Endpoint) isCut(ctx context.Context, q question, r reply) (bool, error) {
	if r.partial != nil {
		return false, r.partial
	}
	if r.maxRows > 0 && r.rows >= r.maxRows {
		return true, nil
	}
	if r.rows < 2 {
		return false, nil
	}
	isSettled := func(t traits) bool {
		return r.rows < t.mostRows || r.rows == t.rowLimit || r.rows == t.cannedRows
	}
	if !isSettled(e.known()) {
		e.inTurn(ctx, func(known traits) {
			if !isSettled(known) && !known.isGauged && (r.rows <= cheapGauge || known.doubts > 0) {
				e.gauge(ctx, max(leastGauge, gaugeFactor*r.rows), known)
			}
		})
	}
	if known := e.known(); isSettled(known) {
		return r.rows == known.rowLimit && r.rows >= known.mostRows, nil
	}
	isCut, err := e.hasMore(ctx, q, r)
	e.learn(func(t *traits) {
		if t.doubts++; isCut {
			t.rowLimit, t.mostRows = r.rows, r.rows
		}
	})
	if isCut {
		logs.Remote.Infow("an endpoint cuts its answers", "endpoint", e.name, "rows", r.rows)
	}
	return isCut, err
}

// gauge asks for a number of empty rows. If it fails, responses are checked one by one.
func (e *Endpoint) gauge(ctx context.Context, rows int, known traits) {
	var r reply
	err, none := ErrRefused, []string{"none"}
	if !known.lacksValues {
		r, err = e.exchange(ctx, question{query: selectQuery(none, cube(rows), false), visit: atMost(2 * rows), isProbe: true})
	}
	if errors.Is(err, ErrRefused) {
		anyTriple := group(run(sparql.Triple{Subject: sparql.Node{Var: "s"}, Predicate: sparql.Node{Var: "p"}, Object: sparql.Node{Var: "o"}}))
		r, _ = e.exchange(ctx, question{query: sliced(selectQuery(none, anyTriple, false), 0, rows), visit: atMost(rows), isProbe: true})
	}
	e.learn(func(t *traits) { t.mostRows, t.isGauged = max(t.mostRows, r.rows), r.rows < rows && ctx.Err() == nil })
}

// cube returns a short pattern that has at least a number of solutions, whatever the data.
func cube(solutions int) *sparql.Group {
	var side [][]triples.Term
	for n := range int(math.Ceil(math.Cbrt(float64(solutions)))) {
		side = append(side, []triples.Term{integer(n)})
	}
	return group(values([]string{"a"}, side), values([]string{"b"}, side), values([]string{"c"}, side))
}

// atMost returns a visit that takes some rows, for an endpoint that ignores LIMIT.
func atMost(rows int) func([]triples.Term, int64) error {
	return func([]triples.Term, int64) error {
		if rows--; rows < 0 {
			return errEnough
		}
		return nil
	}
}

// hasMore asks whether q has more rows than its reply had.
func (e *Endpoint) hasMore(ctx context.Context, q question, r reply) (bool, error) {
	next, err := e.exchange(ctx, question{query: sliced(unmodified(q.query), r.rows, 1), columns: q.columns, visit: atMost(r.rows), isProbe: true})
	switch {
	case errors.Is(err, ErrRefused):
	case errors.Is(err, errEnough): // it has sent more than before
		return false, nil
	case err != nil:
		return false, err
	case next.rows == 0:
		return false, next.partial
	case next.rows == 1 || next.fingerprint != r.fingerprint:
		return true, nil
	}
	// It has refused OFFSET, or ignored it.
	count, isCounted, countErr := e.countRows(ctx, q.query)
	switch {
	case isCounted || countErr != nil:
		return count > r.rows, countErr
	case err != nil:
		return false, e.failf(ErrFailed, "it sent %d rows, and takes neither OFFSET nor COUNT, so there is no telling whether those are all", r.rows)
	default: // a service with the same rows for every query
		e.learn(func(t *traits) { t.cannedRows = r.rows })
		return false, nil
	}
}

// countRows asks how many rows a query has. An endpoint need not be able to say.
func (e *Endpoint) countRows(ctx context.Context, q *sparql.Query) (count int, isCounted bool, _ error) {
	const name = "rows_in_all"
	counting := around(unmodified(q))
	counting.Star, counting.Grouped = false, true
	counting.Projection = []sparql.Projection{{Var: name, Expr: &sparql.Expr{Kind: sparql.ExprAggregate, Name: "COUNT"}}}
	var text string
	r, err := e.exchange(ctx, question{query: counting, columns: []string{name}, isProbe: true, visit: func(row []triples.Term, _ int64) error {
		if text = row[0].Value(); text == "" {
			return errEnough
		}
		return nil
	}})
	if err != nil && !errors.Is(err, ErrRefused) && !errors.Is(err, errEnough) {
		return 0, false, err
	}
	count, badNumber := strconv.Atoi(text)
	return count, err == nil && badNumber == nil && r.rows == 1 && r.partial == nil, nil
}
