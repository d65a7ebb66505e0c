package main

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/triplemesh/triplemesh/internal/workload"
)

// check decides whether a query can be timed. It returns an error if it cannot
// be for a reason that may be a fault of triplemesh.
func check(ctx context.Context, q query, theirs endpoint, ours []endpoint) (rows int, leftOut string, err error) {
	if q.syntax != nil {
		return 0, "", q.syntax
	}
	if reason := q.incomparable(); reason != "" {
		return 0, reason, nil
	}
	want, err := theirs.answer(ctx, q)
	var refused *refusal
	switch {
	case errors.As(err, &refused):
		leftOut = refused.Error()
	case err != nil:
		return 0, "", err
	case len(want.Rows) == virtuosoMaxRows:
		leftOut = fmt.Sprintf("Virtuoso ends its answer at %s rows", grouped(virtuosoMaxRows))
	}
	unsliced := sync.OnceValues(func() ([]row, error) { return unslicedRows(ctx, q, want.Variables, theirs, ours[0]) })
	for i, engine := range ours {
		got, err := engine.answer(ctx, q)
		if err != nil {
			return 0, "", err
		}
		if i == 0 && leftOut == "" && repeatsPathEnds(q, got, want) {
			leftOut = fmt.Sprintf("Virtuoso repeats the end of a path for each way to it, against the standard: %s rows in place of %s",
				grouped(len(want.Rows)), grouped(len(got.Rows)))
		}
		if i == 0 && leftOut != "" { // the overlays must still answer, and alike
			want = got
		} else if err := agree(q, got, want, unsliced); err != nil {
			return 0, "", fmt.Errorf("on %s, %w", engine.name, err)
		}
	}
	if len(want.Rows) == 0 && leftOut == "" {
		leftOut, err = foreignVocabulary(ctx, q, theirs)
	}
	return len(want.Rows), leftOut, err
}

// unslicedRows takes the rows from a peer, since Virtuoso may cut so many, and has Virtuoso confirm their number.
func unslicedRows(ctx context.Context, q query, variables []string, theirs, ours endpoint) ([]row, error) {
	text := workload.Unsliced(q.tree)
	whole, err := ours.rows(ctx, text, mediaTSV)
	if err != nil {
		return nil, err
	}
	count, err := theirs.count(ctx, text)
	if err != nil {
		return nil, err
	}
	if count != len(whole.Rows) {
		return nil, fmt.Errorf("%d rows without the limit, but Virtuoso counts %d", len(whole.Rows), count)
	}
	return rowsOf(whole, variables), nil
}

// foreignVocabulary tells a query about other data from one that is meant to find nothing.
func foreignVocabulary(ctx context.Context, q query, engine endpoint) (reason string, err error) {
	for _, predicate := range q.predicates() {
		answer, err := engine.rows(ctx, "SELECT ?s WHERE { ?s "+predicate.String()+" ?o } LIMIT 1", mediaJSON)
		if err != nil {
			return "", err
		}
		if len(answer.Rows) == 0 {
			return "No rows, and the data has no `" + predicate.Value() + "`", nil
		}
	}
	return "", nil
}
