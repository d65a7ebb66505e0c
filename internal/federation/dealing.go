package federation

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/triples"
)

type dealingKey struct {
	request *plan.Request
	source  *source
}

// A dealing is one request of a plan at one source, over all batches of rows.
type dealing struct {
	*reader
	dealingKey
	url string
	// refusesNesting is set once the source has refused a SERVICE within its group.
	refusesNesting atomic.Bool
	// responsesWithBlanks counts those of a SERVICE.
	responsesWithBlanks atomic.Int64

	mu sync.Mutex
	// firsts are the answers without keys, by their limit.
	firsts map[int]*shared[*unkeyed]
	// keysSent counts those of all batches so far. The source has been seen to have more solutions than exceeds.
	keysSent, exceeds int
}

func (r *reader) dealingWith(request *plan.Request, url string) (*dealing, error) {
	with, err := r.source(url)
	if err != nil {
		return nil, err
	}
	r.dealing.Lock()
	defer r.dealing.Unlock()
	key := dealingKey{request, with}
	if r.dealings[key] == nil {
		r.dealings[key] = &dealing{reader: r, dealingKey: key, url: url, firsts: map[int]*shared[*unkeyed]{}}
	}
	return r.dealings[key], nil
}

func (d *dealing) isSilent() bool { return d.request.Service != nil && d.request.Service.Silent }

func (d *dealing) isDispensable() bool { return d.isPartial || d.isSilent() }

func remoteOf(request *plan.Request) remote.Request {
	return remote.Request{Group: request.Group, Variables: request.Variables, IsBasic: request.Service == nil, Filters: request.Filters}
}

// solve leaves a nested SERVICE to the endpoint, as the standard does. If that refuses, it is done from here.
func (d *dealing) solve(ctx context.Context, keys remote.Keys, limit int, memory *spill.Claim) (answer remote.Answer, err error) {
	if !d.refusesNesting.Load() {
		err = d.call(ctx, d.source, d.isDispensable(), func(ctx context.Context) (err error) {
			answer, err = d.source.Solve(ctx, remoteOf(d.request), keys, limit, memory)
			return err
		})
		if d.request.Service == nil || !errors.Is(err, remote.ErrRefused) {
			return answer, err
		}
	}
	unnested := sparql.Unnest(&sparql.Service{Endpoint: sparql.Node{Term: triples.IRI(d.url)}, Group: d.request.Group})
	if unnested == nil {
		return answer, err
	}
	d.refusesNesting.Store(true)
	err = d.call(ctx, d.source, d.isDispensable(), func(ctx context.Context) (err error) {
		answer, err = d.solveHere(ctx, unnested, keys, limit, memory)
		return err
	})
	return answer, err
}

func (d *dealing) solveHere(ctx context.Context, group *sparql.Group, keys remote.Keys, limit int, memory *spill.Claim) (answer remote.Answer, _ error) {
	query := &sparql.Query{Where: &sparql.Group{Elements: []sparql.Element{group}}, Limit: sparql.NoLimit}
	if limit > 0 {
		query.Limit = int64(limit)
	}
	if len(keys.Columns) > 0 {
		query.Where.Elements = slices.Insert(query.Where.Elements, 0, sparql.Element(&sparql.Values{Vars: pick(d.request.Variables, keys.Columns), Rows: keys.Rows}))
	}
	for _, name := range d.request.Variables {
		query.Projection = append(query.Projection, sparql.Projection{Var: name})
	}
	planned, err := plan.Compile(query, plan.Options{Now: d.began})
	if err != nil {
		return answer, err
	}
	for row, err := range d.peer.Rows(ctx, planned, d.Outside(planned, false)) {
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
