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
//
// But a limit may be new, or hold only for some queries. So a response that ends at a round number
// is settled by nothing that is remembered: its own query must show that it is whole.
const (
	// A gauge asks for gaugeFactor times the rows in doubt, and for at least leastGauge, which is 4 kB of JSON.
	gaugeFactor = 4
	leastGauge  = 1000
	// Beyond cheapGauge rows in doubt, a gauge pays only where such responses come again.
	cheapGauge = 2500
)

// isRound holds for the numbers that people choose as limits.
func isRound(rows int) bool { return rows%50 == 0 || rows >= 64 && rows&(rows-1) == 0 }

// A batch tells what the keys of a query make of its rows. It is zero for a query without keys.
type batch struct {
	request *sparql.Group
	// isOneEach says that every key has exactly one row, which explains their number.
	isOneEach bool
}

// isCut reports whether r, the reply to q, has ended at a row limit. It fails if it cannot tell.
func (e *Endpoint) isCut(ctx context.Context, q question, r reply, b batch) (bool, error) {
	if r.partial != nil {
		return false, r.partial
	}
	if r.maxRows > 0 && r.rows >= r.maxRows {
		return true, nil
	}
	if r.rows < 2 {
		return false, nil
	}
	known := e.known()
	isSuspect := isRound(r.rows) && !b.isOneEach || r.rows == known.rowLimit
	switch {
	case known.cutsAt(r.rows):
		return true, nil
	case isSuspect && b.request != nil && e.sendsLonger(ctx, q.query, length{b.request, r.rows}):
		return false, nil
	case !isSuspect && e.isKnownWhole(ctx, q.query, r.rows):
		return false, nil
	case e.known().cutsAt(r.rows): // another batch has found it meanwhile
		return true, nil
	}
	isCut, err := e.hasMore(ctx, q, r, isSuspect)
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

func (t traits) cutsAt(rows int) bool { return rows == t.rowLimit && rows >= t.mostRows }

// isKnownWhole goes by what the endpoint has sent before, and by a gauge if that may help.
func (e *Endpoint) isKnownWhole(ctx context.Context, q *sparql.Query, rows int) bool {
	isWhole := func(t traits) bool { return rows < t.mostRows || rows == t.cannedRows }
	if !isWhole(e.known()) {
		e.inTurn(ctx, func(known traits) {
			if !isWhole(known) && !known.cutsAt(rows) && !known.isGauged && (rows <= cheapGauge || known.doubts > 0) {
				e.gauge(ctx, q, max(leastGauge, gaugeFactor*rows), known)
			}
		})
	}
	return isWhole(e.known())
}

// A length is that of some responses to the batches of one request.
type length struct {
	request *sparql.Group
	rows    int
}

// A trial is a call of sendsLonger, for whose result others wait.
type trial struct {
	done     chan struct{}
	isLonger bool
}

// sendsLonger asks for each row of q twice, to see whether the endpoint goes beyond a length for
// this very request. Regular data gives every batch the same length, so a run tries each only once.
func (e *Endpoint) sendsLonger(ctx context.Context, q *sparql.Query, l length) bool {
	stored, isBegun := e.trials.LoadOrStore(l, &trial{done: make(chan struct{})})
	t := stored.(*trial)
	if !isBegun {
		twice := selectQuery(noColumns, union([]*sparql.Group{q.Where, q.Where}), false)
		r, _ := e.exchange(ctx, question{query: twice, visit: atMost(2 * l.rows), isProbe: true}) // if it fails, responses are checked one by one
		t.isLonger = r.rows > l.rows
		close(t.done)
	}
	select {
	case <-t.done:
		return t.isLonger
	case <-ctx.Done():
		return false
	}
}

// noColumns make rows empty: nothing binds this variable.
var noColumns = []string{"none"}

// gauge asks for a number of empty rows. If it fails, responses are checked one by one.
func (e *Endpoint) gauge(ctx context.Context, like *sparql.Query, rows int, known traits) {
	var r reply
	err := ErrRefused
	if !known.lacksValues {
		where := union([]*sparql.Group{cube(rows), lookUp(like)})
		r, err = e.exchange(ctx, question{query: selectQuery(noColumns, where, false), visit: atMost(2 * rows), isProbe: true})
	}
	if errors.Is(err, ErrRefused) {
		anyTriple := group(run(sparql.Triple{Subject: sparql.Node{Var: "s"}, Predicate: sparql.Node{Var: "p"}, Object: sparql.Node{Var: "o"}}))
		r, _ = e.exchange(ctx, question{query: sliced(selectQuery(noColumns, anyTriple, false), 0, rows), visit: atMost(rows), isProbe: true})
	}
	e.learn(func(t *traits) { t.mostRows, t.isGauged = max(t.mostRows, r.rows), r.rows < rows && ctx.Err() == nil })
}

// lookUp returns a pattern that goes to the data of q and finds nothing, so that a gauge meets a limit that only
// such queries have. To read many triples it would need a LIMIT, which lifts a limit that is only a default.
func lookUp(q *sparql.Query) *sparql.Group {
	predicate := sparql.Node{Var: "p"}
	for _, p := range patternsOf(q.Where) {
		if p.Predicate.Term.Kind() == triples.KindIRI {
			predicate = p.Predicate
			break
		}
	}
	return group(run(sparql.Triple{Subject: sparql.Node{Term: nothing}, Predicate: predicate, Object: sparql.Node{Var: "o"}}))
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
func (e *Endpoint) hasMore(ctx context.Context, q question, r reply, isSuspect bool) (bool, error) {
	next, err := e.exchange(ctx, question{query: sliced(unmodified(q.query), r.rows, 1), columns: q.columns, visit: atMost(r.rows), isProbe: true})
	switch {
	case errors.Is(err, ErrRefused):
	case errors.Is(err, errEnough): // it has sent more than before
		return isSuspect, nil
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
	case isSuspect:
		return false, e.failf(ErrFailed, "it sent %d rows, which looks like a row limit, and it ignores OFFSET and COUNT, so there is no telling whether those are all", r.rows)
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
