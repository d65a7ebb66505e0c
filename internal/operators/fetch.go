package operators

import (
	"context"
	"errors"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// ErrSourceFailed marks an outside source that gave no whole answer.
var ErrSourceFailed = errors.New("an outside source failed")

// SourceFailure marks an error as [ErrSourceFailed]. It keeps its words, which name the source.
func SourceFailure(cause error) error { return sourceFailure{cause} }

type sourceFailure struct{ error }

func (f sourceFailure) Unwrap() []error { return []error{f.error, ErrSourceFailed} }

// An Outside has the data that no plan can travel to. It is safe for concurrent use.
type Outside interface {
	// Solve yields the solutions of a request that agree with some keys, and perhaps
	// others. Each source's come once. An error comes last.
	Solve(ctx context.Context, request *plan.Request, keys Keys) iter.Seq2[Solutions, error]
}

// Keys are the distinct values that rows have for some of a request's columns. Without columns there is one.
type Keys struct {
	Columns []int
	Rows    [][]triples.Term
}

// Solutions are a part of the answer to a request. Their reader must not change them.
type Solutions struct {
	Rows [][]triples.Term // by the request's slots
	// Missed are the keys that may have more solutions than will come. Silenced
	// are those whose SERVICE SILENT has failed, and so has one that binds nothing.
	Missed, Silenced []int
	// IsPause is set if the next ones may be long in coming. The rows so far then go on to the query's reader.
	IsPause bool
}

// fetch runs on the initiator. Rows that bind other keys ask apart, so that no solution comes for two of them.
func (t *task) fetch(o *operator, rows *batch) error {
	kept := t.tablesOf(t.Query)
	if kept == nil {
		return errEnough
	}
	request := kept.query.Requests[o.at.Step]
	if request == nil || t.Plan.Width != kept.query.Plan.Width {
		return errForeignPlan
	}
	columns := columnsOf(o.Input, gather(nil, request.Slots, request.Keys))
	for _, part := range rows.byBinding(slices.DeleteFunc(slices.Clone(columns), func(column int) bool { return column < 0 })) {
		if err := t.newBoundJoin(o, request, part, columns).run(kept.outside); err != nil {
			return err
		}
	}
	return nil
}

// A boundJoin sends the keys of some rows out, and joins the rows with what comes back.
type boundJoin struct {
	*task
	step    *operator
	request *plan.Request
	rows    *batch

	keys    Keys
	numbers idset.Set   // of the keys
	askers  idset.Lists // by key
}

// newBoundJoin is given the column of the rows for each of the request's keys. All rows bind the same ones.
func (t *task) newBoundJoin(o *operator, request *plan.Request, rows *batch, columns []int) *boundJoin {
	j := &boundJoin{task: t, step: o, request: request, rows: rows}
	var bound []int
	for i, column := range columns {
		if id, _ := rows.cell(column, 0); !id.IsZero() {
			bound, j.keys.Columns = append(bound, column), append(j.keys.Columns, request.Keys[i])
		}
	}
	numbers := make([]int32, rows.rows)
	var key []keyspace.ID
	for place := range numbers {
		key = rows.appendKey(key[:0], bound, place)
		number, isNew := j.numbers.Add(key...)
		if numbers[place] = int32(number); isNew {
			j.keys.Rows = append(j.keys.Rows, project(rows, bound, place).terms)
		}
	}
	j.askers = idset.NewLists(numbers, j.numbers.Len())
	return j
}

func (j *boundJoin) run(outside Outside) error {
	if err := j.learnIfWanted(); err != nil {
		return err
	}
	var doubted []int
	for solutions, err := range outside.Solve(j.ctx, j.request, j.keys) {
		if err == nil {
			err = j.use(solutions)
		}
		if err == nil && solutions.IsPause {
			err = j.passOn()
		} else if err == nil {
			err = j.learnIfWanted()
		}
		if err != nil {
			return err
		}
		for _, key := range solutions.Missed {
			for _, place := range j.askers.Of(key) {
				doubted = append(doubted, int(place))
			}
		}
	}
	return j.doubt(j.step.Input, j.rows, doubted)
}

// learnIfWanted takes the rows so far through the rest of the plan, if that may spare the sources a request.
func (j *boundJoin) learnIfWanted() error {
	if j.request.Wanted == 0 || j.request.IsOnlyOnWeb() {
		return nil
	}
	if err := j.handOn(j.step); err != nil {
		return err
	}
	return j.drain(j.step.at)
}

// passOn waits for no copy of the plan, since one may be another arm of a union that waits for documents too.
func (j *boundJoin) passOn() error {
	if err := j.handOn(j.step); err != nil {
		return err
	}
	return j.flushAfter(j.step.at, func(*station) bool { return true })
}

// waitsForWeb reports whether a step would keep another arm of a union waiting until a traversal ends.
func (t *task) waitsForWeb(step int) bool {
	if t.Plan.Steps[step].Kind != plan.Fetch || !t.hasArms || !t.hasOtherWork() || t.share() < minForked {
		return false
	}
	kept := t.tablesOf(t.Query)
	return kept != nil && kept.query.Requests[step] != nil && kept.query.Requests[step].OnWeb
}

func (j *boundJoin) use(solutions Solutions) error {
	var theirs result
	var key []keyspace.ID
	for _, terms := range solutions.Rows {
		theirs.ids, theirs.terms, key = theirs.ids[:0], terms, key[:0]
		for _, term := range terms {
			theirs.ids = append(theirs.ids, keyspace.IDOf(term))
		}
		for _, column := range j.keys.Columns {
			key = append(key, theirs.ids[column])
		}
		if number, found := j.numbers.Find(key...); found {
			if err := j.meet(number, j.request.Slots, theirs); err != nil {
				return err
			}
		}
	}
	for _, number := range solutions.Silenced {
		if err := j.meet(number, nil, result{}); err != nil {
			return err
		}
	}
	return nil
}

func (j *boundJoin) meet(key int, slots []int, theirs result) error {
	for _, place := range j.askers.Of(key) {
		if j.row.load(j.step.Input, j.rows, int(place)); j.row.joinResult(slots, theirs) {
			if err := j.emit(j.step); err != nil {
				return err
			}
		}
	}
	return nil
}
