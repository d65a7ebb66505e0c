package remote

import (
	"cmp"
	"context"
	"errors"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// Scan visits all rows of a SELECT, as they arrive. A row is valid during the call. After a cut it
// starts again and pages, so rows may then come twice. An error of visit is returned as it is.
func (e *Endpoint) Scan(ctx context.Context, q *sparql.Query, visit func(row []triples.Term) error) error {
	scan := question{query: q, columns: projected(q), isLeisurely: true, visit: func(row []triples.Term, _ int64) error {
		if err := visit(row); err != nil {
			return visitError{err}
		}
		return nil
	}}
	err := e.scan(ctx, scan)
	if ofVisit, ok := errors.AsType[visitError](err); ok {
		return ofVisit.error
	}
	return err
}

// A visitError hides its cause, which may be the failure of another request.
type visitError struct{ error }

func (e *Endpoint) scan(ctx context.Context, q question) error {
	r, err := e.exchange(ctx, q)
	if err != nil || int64(r.rows) == q.query.Limit {
		return cmp.Or(err, r.partial)
	}
	if isCut, err := e.isCut(ctx, q, r, batch{}); !isCut {
		return err
	}
	return e.page(ctx, q, r.rows, func() {})
}
