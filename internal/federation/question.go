package federation

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/triples"
)

const (
	// batchKeys go in one request. Engines take some thousand, but are slow to parse and plan that many.
	batchKeys = 250
	// batchesAtOnce keep all of a host's slots busy.
	batchesAtOnce = 8

	// A query that may stop early first asks for firstSolutions, then for moreSolutions times as many, and then for all.
	firstSolutions, moreSolutions = 100, 50
)

// A question is some keys, for one source.
type question struct {
	*dealing // nil for the rows that give a SERVICE SILENT no endpoint
	columns  []int
	keys     [][]triples.Term
	numbers  [][]int // by key, those that the operator has for it
	// endpoint is added to each solution, if it is a variable's value.
	endpoint triples.Term
	parts    chan<- part
	// isHalfAnswered is set once the first few solutions have been handed over.
	isHalfAnswered bool
}

func (q *question) answer(ctx context.Context) error {
	if q.dealing == nil {
		return q.hand(ctx, operators.Solutions{Silenced: slices.Concat(q.numbers...)})
	}
	q.leaveOutTagged()
	var plain, own []int // places of the keys without blank nodes, and of those with some of this source's
	var unsent []int     // of all with blank nodes, under SILENT: they have no solutions, unless the source fails
	for place, key := range q.keys {
		blanks := blanksAmong(key)
		if len(blanks) == 0 {
			plain = append(plain, place)
			continue
		}
		if q.gaveAny(q.source, blanks) {
			own = append(own, place)
		}
		if q.isSilent() {
			unsent = append(unsent, place)
		}
	}
	var err error
	switch {
	case len(plain) == 0 && len(unsent) > 0:
		_, _, err = q.settled(ctx, 1)
		err = q.orGiveUp(ctx, unsent, err)
	case len(plain) == 0:
	case len(q.columns) == 0:
		err = q.orGiveUp(ctx, plain, q.answerWhole(ctx))
	default:
		if all := q.wholeInPlaceOf(ctx, len(plain)); all != nil {
			err = q.handRows(ctx, all.rows)
			break
		}
		batches := slices.Collect(slices.Chunk(plain, batchKeys))
		err = inParallel(ctx, len(batches), batchesAtOnce, func(ctx context.Context, i int) error {
			places := batches[i]
			if i == 0 {
				places = slices.Concat(places, unsent)
			}
			return q.orGiveUp(ctx, places, q.answerBatch(ctx, batches[i]))
		})
	}
	if err != nil {
		return err
	}
	return q.answerBlanks(ctx, own)
}

// orGiveUp goes on without some keys' solutions, where the query allows that.
func (q *question) orGiveUp(ctx context.Context, places []int, err error) error {
	if !isTolerable(err) || !q.isDispensable() || ctx.Err() != nil {
		return err
	}
	// It is too late for silence once some of a key's solutions have been joined.
	isSilent := q.isSilent() && !q.isHalfAnswered
	if q.source.goOnWithout(err, isSilent); isSilent {
		return q.hand(ctx, operators.Solutions{Silenced: q.numbersAt(places)})
	}
	return q.hand(ctx, operators.Solutions{Missed: q.numbersAt(places)})
}

func (q *question) numbersAt(places []int) []int {
	return slices.Concat(remote.Pick(q.numbers, places)...)
}

// leaveOutTagged leaves a column with language tags to the operator, unless it is the only one. Virtuoso loses the rows for such keys.
func (q *question) leaveOutTagged() {
	var kept []int
	for column := range q.columns {
		if !slices.ContainsFunc(q.keys, func(key []triples.Term) bool { return key[column].Language() != "" }) {
			kept = append(kept, column)
		}
	}
	if len(q.columns) < 2 || len(kept) == len(q.columns) {
		return
	}
	if len(kept) == 0 {
		kept = []int{0}
	}
	keys, numbers, places := q.keys, q.numbers, map[string]int{}
	q.columns, q.keys, q.numbers = remote.Pick(q.columns, kept), nil, nil
	for i, key := range keys {
		key = remote.Pick(key, kept)
		place, isKnown := places[identity(key)]
		if !isKnown {
			place, places[identity(key)] = len(q.keys), len(q.keys)
			q.keys, q.numbers = append(q.keys, key), append(q.numbers, nil)
		}
		q.numbers[place] = append(q.numbers[place], numbers[i]...)
	}
}

func identity(row []triples.Term) string {
	var ids []byte
	for _, term := range row {
		ids = keyspace.IDOf(term).Append(ids)
	}
	return string(ids)
}

func (q *question) answerBatch(ctx context.Context, places []int) error {
	memory := q.budget.Claim()
	defer memory.Release()
	if refusal := q.refusal.Load(); refusal != nil && !q.hasAnswered.Load() {
		return *refusal
	}
	answer, err := q.solve(ctx, remote.Keys{Columns: q.columns, Rows: remote.Pick(q.keys, places)}, 0, &memory)
	if errors.Is(err, remote.ErrRefused) {
		q.refusal.Store(&err)
	}
	if err != nil {
		return err
	}
	q.hasAnswered.Store(true)
	rows, err := q.settleBlanks(ctx, answer)
	if err != nil {
		return err
	}
	return q.handRows(ctx, rows)
}

// answerWhole hands over all solutions. If a few may be enough it begins with a few. Of those
// it holds back the ones with blank nodes, since it could not tell them from the others in the next response.
func (q *question) answerWhole(ctx context.Context) error {
	limits := []int{0}
	if wanted := q.request.Wanted; wanted > 0 {
		first := max(firstSolutions, wanted)
		limits = []int{first, moreSolutions * first, 0}
	}
	handed := map[string]int{}
	for _, limit := range limits {
		rows, isAll, err := q.settled(ctx, limit)
		if err != nil {
			return err
		}
		if len(handed) > 0 || !isAll {
			rows = notHanded(rows, handed)
		}
		if err := q.handRows(ctx, rows); err != nil || isAll {
			return err
		}
		q.isHalfAnswered = len(handed) > 0
	}
	return nil
}

// notHanded takes a multiset out of some rows, and adds the rest to it.
func notHanded(rows [][]triples.Term, handed map[string]int) (rest [][]triples.Term) {
	seen := map[string]int{}
	for _, row := range rows {
		ids := identity(row)
		if seen[ids]++; seen[ids] > handed[ids] {
			rest = append(rest, row)
			handed[ids]++
		}
	}
	return rest
}

func (q *question) handRows(ctx context.Context, rows [][]triples.Term) error {
	if len(rows) == 0 {
		return nil
	}
	if !q.endpoint.IsZero() {
		rows = slices.Clone(rows)
		for i, row := range rows {
			rows[i] = append(slices.Clip(row), q.endpoint)
		}
	}
	return q.hand(ctx, operators.Solutions{Rows: rows})
}

func (q *question) hand(ctx context.Context, solutions operators.Solutions) error {
	p := part{solutions, make(chan struct{})}
	select {
	case q.parts <- p:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	select {
	case <-p.used:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
