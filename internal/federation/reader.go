package federation

import (
	"context"
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/triples"
)

// sourcesAtOnce are asked for one batch of rows.
const sourcesAtOnce = 16

// A reader is the [operators.Outside] of one plan.
type reader struct {
	*Session
	query     *plan.Query
	isPartial bool
	// comparesRows is set if this plan does, or one that it runs within.
	comparesRows bool
	ahead        sync.Once

	dealing  sync.Mutex
	dealings map[dealingKey]*dealing
	blanks   map[*source]*blanks
}

// Outside returns what answers the requests of a plan. With isPartial, that goes on without a source that fails.
func (s *Session) Outside(q *plan.Query, isPartial bool) operators.Outside {
	return s.newReader(q, isPartial, false)
}

func (s *Session) newReader(q *plan.Query, isPartial, isCompared bool) *reader {
	return &reader{
		Session: s, query: q, isPartial: isPartial, comparesRows: isCompared || q.ComparesRows(),
		dealings: map[dealingKey]*dealing{}, blanks: map[*source]*blanks{},
	}
}

// Solve asks all sources of a request at once. Where a few rows may do, and summaries say who adds most, it asks them in turn.
func (r *reader) Solve(ctx context.Context, request *plan.Request, keys operators.Keys) iter.Seq2[operators.Solutions, error] {
	return func(yield func(operators.Solutions, error) bool) {
		r.ahead.Do(r.askAhead)
		questions, err := r.questions(request, keys)
		if err != nil {
			yield(operators.Solutions{}, err)
			return
		}
		atOnce := sourcesAtOnce
		if request.Wanted > 0 && request.Service == nil && !slices.ContainsFunc(request.Sources, func(s plan.Source) bool { return s.Estimate == nil }) {
			atOnce = 1
		}

		ctx, cancel := context.WithCancel(ctx)
		parts := make(chan part)
		var asking sync.WaitGroup
		defer asking.Wait()
		defer cancel()
		asking.Go(func() {
			defer close(parts)
			err = inParallel(ctx, len(questions), atOnce, func(ctx context.Context, i int) error {
				questions[i].parts = parts
				return questions[i].answer(ctx)
			})
		})
		for p := range parts {
			if !yield(p.Solutions, nil) {
				return
			}
			close(p.used)
		}
		if err != nil {
			yield(operators.Solutions{}, err)
		}
	}
}

// A part is solutions on their way to the operator. Their sender waits, and so asks no more of a source than is wanted.
type part struct {
	operators.Solutions
	used chan struct{}
}

// questions returns one for each source.
func (r *reader) questions(request *plan.Request, keys operators.Keys) (questions []*question, _ error) {
	if request.Endpoint.IsVariable {
		return r.questionsByEndpoint(request, keys)
	}
	numbers := make([][]int, len(keys.Rows))
	for i := range numbers {
		numbers[i] = []int{i}
	}
	for _, url := range urlsOf(request) {
		d, err := r.dealingWith(request, url)
		if err != nil {
			return nil, err
		}
		questions = append(questions, &question{dealing: d, columns: keys.Columns, keys: keys.Rows, numbers: numbers})
	}
	return questions, nil
}

// urlsOf returns the sources that a request is sent to whatever the rows are.
func urlsOf(request *plan.Request) (urls []string) {
	if request.Service != nil && !request.Endpoint.IsVariable {
		return []string{request.Endpoint.Term.Value()}
	}
	for _, source := range request.Sources {
		if !source.IsSkipped {
			urls = append(urls, source.URL)
		}
	}
	return urls
}

// questionsByEndpoint divides the keys by their last column, which has the endpoint.
func (r *reader) questionsByEndpoint(request *plan.Request, keys operators.Keys) (questions []*question, _ error) {
	last := slices.Index(keys.Columns, len(request.Variables))
	byEndpoint := map[triples.Term]*question{}
	for number, key := range keys.Rows {
		var endpoint triples.Term
		if last >= 0 {
			endpoint = key[last]
		}
		if endpoint.Kind() != triples.KindIRI {
			if !request.Service.Silent {
				return nil, errNoEndpoint(request, endpoint)
			}
			endpoint = triples.Term{}
		}
		q := byEndpoint[endpoint]
		if q == nil {
			if q = (&question{endpoint: endpoint}); !endpoint.IsZero() {
				var err error
				if q.dealing, err = r.dealingWith(request, endpoint.Value()); err != nil {
					return nil, err
				}
				q.columns = keys.Columns[:last]
			}
			questions, byEndpoint[endpoint] = append(questions, q), q
		}
		q.keys, q.numbers = append(q.keys, key[:len(q.columns)]), append(q.numbers, []int{number})
	}
	return questions, nil
}

func errNoEndpoint(request *plan.Request, value triples.Term) error {
	why := "leaves it unbound; bind it before the SERVICE"
	if !value.IsZero() {
		why = "binds it to something that is no IRI"
	}
	return fmt.Errorf("%w: SERVICE ?%s needs an endpoint, but a row %s", plan.ErrInvalid, request.Service.Endpoint.Var, why)
}

// askAhead begins the requests that will not depend on any rows, so that they run while the steps before them do.
func (r *reader) askAhead() {
	for _, request := range r.query.Requests {
		if request.Wanted > 0 {
			continue
		}
		for _, url := range urlsOf(request) {
			switch d, err := r.dealingWith(request, url); {
			case err != nil: // which the step will report
			case request.IsKeyless():
				d.first(0)
			case d.estimate() != nil && d.estimate().Matches <= fewSolutions:
				d.attemptWhole(fewSolutions)
			}
		}
	}
}
