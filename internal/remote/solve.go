package remote

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// manyKeys is a batch that an endpoint may refuse for its size alone, without saying so.
const manyKeys = 32

// errSplit asks for a batch to be sent again in halves.
var errSplit = errors.New("the batch has too many keys")

// A solver is one call of [Endpoint.Solve].
type solver struct {
	*Endpoint
	request Request
	columns []int // of the keys
	limit   int
	memory  *spill.Claim

	answer  Answer
	claimed int
}

// Solve returns all solutions of a request that agree with one of the keys, term for term. With
// a limit above 0 it returns that many, and fewer only if there are no more. Where it has to leave out
// the Filters, rows that fail them count too. The rows stay counted against memory.
func (e *Endpoint) Solve(ctx context.Context, r Request, keys Keys, limit int, memory *spill.Claim) (Answer, error) {
	s := &solver{Endpoint: e, request: r, columns: keys.Columns, limit: limit, memory: memory}
	if r.IsBasic && slices.ContainsFunc(patternsOf(r.Group), cannotMatch) {
		return Answer{}, nil
	}
	if r.IsBasic && len(r.Variables) == 0 {
		found, err := e.ask(ctx, group(matching(patternsOf(r.Group))...), false)
		if !found.yes {
			return Answer{}, err
		}
		return Answer{Rows: [][]triples.Term{{}}}, nil
	}
	batches := [][][]triples.Term{nil}
	if len(keys.Columns) > 0 {
		batches = rounds(possibleKeys(r, keys))
	}
	if err := s.solveEach(ctx, batches...); err != nil {
		if memory != nil {
			memory.Free(s.claimed)
		}
		return Answer{}, err
	}
	return s.answer, nil
}

func (s *solver) solveEach(ctx context.Context, batches ...[][]triples.Term) error {
	for _, keys := range batches {
		if s.limit > 0 && len(s.answer.Rows) >= s.limit {
			return nil
		}
		err := s.tryForms(ctx, keys)
		isTooMany := errors.Is(err, errSplit) || errors.Is(err, errTooLong) || errors.Is(err, errPartial)
		if len(keys) > 1 && isTooMany || len(keys) > manyKeys && errors.Is(err, ErrRefused) {
			err = s.solveEach(ctx, keys[:len(keys)/2], keys[len(keys)/2:])
		} else if errors.Is(err, ErrRefused) {
			if kinds := byKind(keys); len(kinds) > 1 {
				err = s.solveEach(ctx, kinds...)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// forms returns those that may work, the best first.
func (s *solver) forms(keys [][]triples.Term) (forms []form) {
	choices := [][]*sparql.Expr{nil}
	if len(s.request.Filters) > 0 {
		if _, isRejected := s.rejected.Load(s.request.Filters[0]); !isRejected {
			choices = [][]*sparql.Expr{s.request.Filters, nil}
		}
	}
	canUseValues := len(keys) > 0 && !slices.ContainsFunc(keys[0], isUnwritable) && !s.known().lacksValues
	for _, filters := range choices {
		if canUseValues {
			forms = append(forms, form{true, filters})
		}
		forms = append(forms, form{false, filters})
	}
	return forms
}

// tryForms goes on to the next form while the endpoint refuses them.
func (s *solver) tryForms(ctx context.Context, keys [][]triples.Term) error {
	var telling error
	forms := s.forms(keys)
	for _, f := range forms {
		if !f.usesValues && forms[0].usesValues && s.needsValues(ctx, keys) {
			continue
		}
		err := s.try(ctx, f, keys)
		if err == nil || errors.Is(err, errSplit) {
			s.noteSuccess(ctx, forms[0], f)
		}
		if !errors.Is(err, ErrRefused) || errors.Is(err, errTooLong) && len(keys) > 1 {
			return err
		}
		// The plainest form's refusal is about the request itself, unless that form is the stranger one here.
		if telling == nil || f.usesValues || !s.known().hasValues {
			telling = err
		}
	}
	return telling
}

// needsValues holds where only VALUES gives the right rows: Virtuoso takes sameTerm
// with a number for =, and returns the key in place of the term that matched.
func (e *Endpoint) needsValues(ctx context.Context, keys [][]triples.Term) bool {
	if !e.known().isVirtuoso || !anyTerm(keys, isByValue) {
		return false
	}
	e.probeValues(ctx)
	return !e.known().lacksValues
}

// noteSuccess remembers why the best form was refused, as far as that can be proven.
func (s *solver) noteSuccess(ctx context.Context, best, taken form) {
	if len(taken.filters) < len(best.filters) {
		s.rejected.Store(best.filters[0], true)
	}
	if taken.usesValues {
		s.learn(func(t *traits) { t.hasValues = true })
	} else if best.usesValues {
		s.probeValues(ctx)
	}
}

// probeValues finds out whether an endpoint refuses VALUES as such.
func (e *Endpoint) probeValues(ctx context.Context) {
	e.inTurn(ctx, func(known traits) {
		if known.hasValues || known.lacksValues {
			return
		}
		names := []string{"a"}
		_, err := e.exchange(ctx, question{query: selectQuery(names, group(values(names, [][]triples.Term{{nothing}})), false), isProbe: true})
		e.learn(func(t *traits) { t.hasValues, t.lacksValues = err == nil, errors.Is(err, ErrRefused) })
		logs.Remote.Infow("tried VALUES on an endpoint", "endpoint", e.name, "error", err)
	})
}

// try adds the solutions for keys to the answer: all of them, or none.
func (s *solver) try(ctx context.Context, f form, keys [][]triples.Term) error {
	isService := !s.request.IsBasic
	if isService && !f.usesValues && len(keys) > 1 && s.known().isVirtuoso {
		return errSplit // it finds nothing for sameTerm within ||
	}
	if isService && f.usesValues && anyTerm(keys, isString) {
		if err := s.probeStrings(ctx); err != nil {
			return err
		}
	}
	h := &harvest{endpoint: s.Endpoint, isDistinct: s.request.IsBasic, memory: s.memory}
	err := s.reap(ctx, s.statement(f, keys), keys, h)
	if err != nil && !errors.Is(err, errEnough) {
		h.discard()
		return err
	}
	s.answer.Rows = append(s.answer.Rows, h.rows...)
	s.answer.WithBlanks += h.withBlanks
	s.claimed += h.claimed
	return nil
}

// reap fills h with all that a statement yields, or with enough for the limit.
func (s *solver) reap(ctx context.Context, st statement, keys [][]triples.Term, h *harvest) error {
	wanted := max(s.limit-len(s.answer.Rows), 0)
	var seen tally
	q := question{query: st.query, columns: projected(st.query), visit: s.sifter(st, keys, h, wanted, &seen)}
	if wanted > 0 {
		q.query = sliced(st.query, 0, wanted)
	}
	r, err := s.exchange(ctx, q)
	if err == nil && wanted > 0 && len(h.rows) < wanted && r.rows >= wanted { // some were of other keys, or repeats
		h.discard()
		q.query, seen = st.query, tally{}
		r, err = s.exchange(ctx, q)
	}
	if err != nil || wanted > 0 && len(h.rows) == wanted {
		return err
	}
	q.query = st.query
	var b batch
	if len(keys) > 0 {
		b = batch{request: s.request.Group, isOneEach: r.rows == len(keys) && len(seen.keys) == len(keys)}
	}
	if isCut, err := s.isCut(ctx, q, r, b); !isCut {
		return err
	}
	if len(keys) > 1 && 2*seen.rows >= r.rows { // else it ignores the keys, and fewer would get the same rows
		return errSplit
	}
	return s.page(ctx, q, r.rows, h.discard)
}

// A tally counts the rows of a response that have a key that was sent.
type tally struct {
	rows int
	keys map[uint64]bool // that have a row
}

func (t *tally) add(key uint64) {
	if t.keys == nil {
		t.keys = map[uint64]bool{}
	}
	t.rows, t.keys[key] = t.rows+1, true
}

// sifter returns what keeps the rows that agree with a key, up to wanted if that is above 0.
func (s *solver) sifter(st statement, keys [][]triples.Term, h *harvest, wanted int, seen *tally) func([]triples.Term, int64) error {
	var keySet rowSet
	for _, key := range keys {
		keySet.add(key)
	}
	keep := func(solution []triples.Term, response int64) error {
		if wanted > 0 && len(h.rows) == wanted {
			return errEnough
		}
		return h.keep(solution, response)
	}
	key := make([]triples.Term, len(s.columns))
	return func(row []triples.Term, response int64) error {
		solution := st.solution(row)
		if s.request.IsBasic && (solution == nil || slices.ContainsFunc(solution, triples.Term.IsZero)) {
			return s.unboundError()
		}
		for i, column := range s.columns {
			key[i] = solution[column]
		}
		if hash, isFound := keySet.find(key); isFound || len(keys) == 0 {
			seen.add(hash)
			return keep(solution, response)
		}
		if !slices.ContainsFunc(key, triples.Term.IsZero) {
			return nil
		}
		// A service that is no SPARQL engine may leave out what it was given.
		for _, other := range keys {
			if joined, ok := join(solution, s.columns, other); ok {
				if err := keep(joined, response); err != nil {
					return err
				}
			}
		}
		return nil
	}
}

func (e *Endpoint) unboundError() error {
	return e.failf(ErrFailed, "it sent a row that lacks a variable of the pattern, so it did not answer the query that it was sent")
}

func join(solution []triples.Term, columns []int, key []triples.Term) (joined []triples.Term, ok bool) {
	joined = slices.Clone(solution)
	for i, column := range columns {
		if !joined[column].IsZero() && joined[column] != key[i] {
			return nil, false
		}
		joined[column] = key[i]
	}
	return joined, true
}
