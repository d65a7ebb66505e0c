package federation

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

// nestedIn returns the SERVICEs within a request's group.
func nestedIn(request *plan.Request) (nested []*sparql.Service) {
	sparql.Inspect(request.Group, func(node any) {
		if service, is := node.(*sparql.Service); is {
			nested = append(nested, service)
		}
	})
	return nested
}

// solveNested leaves the inner SERVICEs to the endpoint, as the standard does. They are asked from
// here if it fails at that, in whatever way, or if they have credentials, which it must not learn or does not have.
func (d *dealing) solveNested(ctx context.Context, nested []*sparql.Service, keys remote.Keys, limit int, memory *spill.Claim) (answer remote.Answer, err error) {
	unnested := sparql.Unnest(&sparql.Service{Endpoint: sparql.Node{Term: triples.IRI(d.url)}, Group: d.request.Group})
	if guarded := slices.IndexFunc(nested, d.hasCredentials); guarded >= 0 {
		if d.asksInner.Store(true); unnested == nil {
			return answer, fmt.Errorf("%w: the SERVICE for %s has credentials, and cannot be taken out of that for %s; write it beside that one",
				plan.ErrInvalid, remote.Name(nested[guarded].Endpoint.Term.Value()), d.source.name)
		}
	}
	err = d.call(ctx, d.source, d.isDispensable(), func(ctx context.Context) (err error) {
		if !d.asksInner.Load() {
			if answer, err = d.source.Solve(ctx, remoteOf(d.request), keys, limit, memory); unnested == nil || !errors.Is(err, remote.ErrFailed) {
				return err
			}
			// The endpoint may have no pattern left, and yet its being down is a failure.
			if _, down := d.source.Solve(ctx, remote.Request{Group: new(sparql.Group)}, remote.Keys{}, 1, nil); down != nil {
				return err
			}
			d.asksInner.Store(true)
		}
		answer, err = d.solveHere(ctx, unnested, keys, limit, memory)
		return err
	})
	return answer, err
}

func (d *dealing) hasCredentials(service *sparql.Service) bool {
	return !service.Endpoint.IsVar() && d.client.HasCredentials(service.Endpoint.Term.Value())
}

func (d *dealing) solveHere(ctx context.Context, group *sparql.Group, keys remote.Keys, limit int, memory *spill.Claim) (answer remote.Answer, _ error) {
	query := &sparql.Query{Where: &sparql.Group{Elements: []sparql.Element{group}}, Limit: sparql.NoLimit}
	if limit > 0 {
		query.Limit = int64(limit)
	}
	if len(keys.Columns) > 0 {
		query.Where.Elements = slices.Insert(query.Where.Elements, 0, sparql.Element(&sparql.Values{Vars: remote.Pick(d.request.Variables, keys.Columns), Rows: keys.Rows}))
	}
	for _, name := range d.request.Variables {
		query.Projection = append(query.Projection, sparql.Projection{Var: name})
	}
	planned, err := plan.Compile(query, plan.Options{Now: d.began})
	if err != nil {
		return answer, err
	}
	for row, err := range d.peer.Rows(ctx, planned, d.newReader(planned, false, d.comparesRows)) {
		if err == nil {
			err = memory.Need(sizeOf(row))
		}
		if err != nil {
			return remote.Answer{}, err
		}
		if answer.Rows = append(answer.Rows, row); hasBlank(row) {
			answer.WithBlanks = 1
		}
	}
	return answer, nil
}

func sizeOf(row []triples.Term) int {
	const header, term = 24, 16
	size := header + term*len(row)
	for _, t := range row {
		size += len(t.Value())
	}
	return size
}
