package main

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/triplemesh/triplemesh/internal/workload"
)

// check decides whether a query can be timed. It returns an error if it cannot
// be for a reason that may be a fault of triplemesh. The user may have said
// how Virtuoso is wrong.
func check(ctx context.Context, q query, wrong string, theirs endpoint, ours []endpoint) (rows int, leftOut string, err error) {
	if q.syntax != nil {
		return 0, "", q.syntax
	}
	if reason := q.incomparable(); reason != "" {
		return 0, reason, nil
	}
	first, err := ours[0].answer(ctx, q)
	if err != nil {
		return 0, "", err
	}
	unsliced := sync.OnceValues(func() ([]row, error) { return unslicedRows(ctx, q, first.Variables, theirs, ours[0]) })
	for _, engine := range ours[1:] {
		other, err := engine.answer(ctx, q)
		if err != nil {
			return 0, "", err
		}
		if err := agree(q, first, other, unsliced); err != nil {
			return 0, "", fmt.Errorf("%s and %s differ: %w", ours[0].name, engine.name, err)
		}
	}

	other, err := theirs.answer(ctx, q)
	if refused := (*refusal)(nil); errors.As(err, &refused) {
		return 0, refused.Error(), nil
	} else if err != nil {
		return 0, "", err
	}
	switch difference := agree(q, first, other, unsliced); {
	case difference == nil && len(first.Rows) == 0:
		leftOut, err = foreignVocabulary(ctx, q, theirs)
	case difference == nil:
	case len(other.Rows) == virtuosoMaxRows && len(first.Rows) > virtuosoMaxRows:
		leftOut = fmt.Sprintf("Virtuoso ends its answer at %s rows", grouped(virtuosoMaxRows))
	case repeatsPathEnds(q, first, other):
		leftOut = fmt.Sprintf("Virtuoso repeats the end of a path for each way to it, against the standard: %s rows in place of %s",
			grouped(len(other.Rows)), grouped(len(first.Rows)))
	case wrong != "":
		leftOut = fmt.Sprintf("Virtuoso is held to be wrong: %s (`%v`)", wrong, difference)
	default:
		err = fmt.Errorf("%s and %s differ: %w", ours[0].name, theirs.name, difference)
	}
	return len(first.Rows), leftOut, err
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
