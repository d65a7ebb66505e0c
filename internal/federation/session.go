// Package federation has one query's dealings with outside SPARQL endpoints, its
// sources: which have matches for a pattern (selection.go), and their answers to
// the plan's requests (reader.go, question.go, dealing.go, whole.go, blanks.go, nested.go).
//
// It knows nothing of HTTP, which is left to package remote, or of how the
// overlay is read, which is left to a [Peer].
package federation

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/summary"
	"github.com/triplemesh/triplemesh/triples"
)

// A Peer is the initiator, as far as a session needs it. It is safe for concurrent use.
type Peer interface {
	// Probe reports whether the overlay may have matches in the query's default graph. The estimate may be nil.
	Probe(context.Context, sparql.Triple) (bool, *plan.Estimate, error)
	// Summaries returns that of each source, or nil for it, with the given predicates. Without any, it has all.
	Summaries(ctx context.Context, urls []string, predicates []triples.Term) ([]*summary.Summary, error)
	// Rows runs a plan within the query's own run.
	Rows(context.Context, *plan.Query, operators.Outside) iter.Seq2[[]triples.Term, error]
}

// Options are those of a query.
type Options struct {
	// Sources are merged into the default graph.
	Sources                 []string
	Partial, SkipDuplicates bool
}

// A Session lasts for one run of a query. It is safe for concurrent use.
type Session struct {
	options Options
	client  *remote.Client
	peer    Peer
	budget  *spill.Budget

	// life ends the requests that several steps share, which running waits for.
	life    context.Context
	end     context.CancelFunc
	running sync.WaitGroup
	began   time.Time
	// isStopped reports whether the query has been, from outside.
	isStopped func() bool
	// lastCall, unless zero, ends the wait for a source that the query can do without.
	lastCall time.Time

	selecting sync.Mutex
	selected  map[sparql.Triple]plan.Providers

	mu      sync.Mutex
	sources map[string]*source // by URL
	kept    []*spill.Claim
}

// Begin returns a session, which must be closed.
func Begin(ctx context.Context, client *remote.Client, peer Peer, budget *spill.Budget, options Options) *Session {
	given := options.Sources
	options.Sources = nil
	for _, url := range given {
		if !slices.Contains(options.Sources, url) {
			options.Sources = append(options.Sources, url)
		}
	}
	s := &Session{options: options, client: client, peer: peer, budget: budget, selected: map[sparql.Triple]plan.Providers{}, sources: map[string]*source{}}
	s.life, s.end = context.WithCancel(ctx)
	s.began, s.isStopped = time.Now(), func() bool { return ctx.Err() != nil }
	if deadline, ok := ctx.Deadline(); ok {
		s.lastCall = s.began.Add(time.Duration(limits.Patience * float64(deadline.Sub(s.began))))
	}
	return s
}

// Close ends all requests, and tells what has become of each source.
func (s *Session) Close() (reports []Report) {
	s.mu.Lock()
	s.end()
	s.mu.Unlock()
	s.running.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, memory := range s.kept {
		memory.Release()
	}
	for _, url := range slices.Sorted(maps.Keys(s.sources)) {
		reports = append(reports, s.sources[url].report())
	}
	slices.SortStableFunc(reports, func(a, b Report) int { return cmp.Compare(a.Name, b.Name) })
	return reports
}

// Blame adds to the error of a query that was stopped, as by its timeout, the sources that it was waiting for.
func (s *Session) Blame(err error) error {
	if err == nil || !s.isStopped() {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var names []string
	for _, source := range s.sources {
		if source.awaited.Load() > 0 {
			names = append(names, source.name)
		}
	}
	if len(names) == 0 {
		return err
	}
	slices.Sort(names)
	return fmt.Errorf("%w, while waiting for %s", err, strings.Join(names, ", "))
}

func (s *Session) source(url string) (*source, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if known := s.sources[url]; known != nil {
		return known, nil
	}
	if len(s.sources) == limits.Sources {
		return nil, fmt.Errorf("%w: the query has more than %d outside endpoints", limits.ErrTooLarge, limits.Sources)
	}
	opened := &source{name: remote.Name(url)}
	if opened.Endpoint, opened.outage = s.client.Open(url); opened.outage != nil {
		opened.outage = operators.SourceFailure(opened.outage)
	}
	s.sources[url] = opened
	return opened, nil
}

// A shared is an answer that several steps, or batches of rows, may wait for.
type shared[Value any] struct {
	done  chan struct{}
	value Value
	err   error
}

// share begins some work, which then lasts as long as the session, and its memory too.
func share[Value any](s *Session, work func(context.Context, *spill.Claim) (Value, error)) *shared[Value] {
	result, memory := &shared[Value]{done: make(chan struct{})}, new(s.budget.Claim())
	s.mu.Lock()
	defer s.mu.Unlock()
	if result.err = context.Cause(s.life); result.err != nil {
		close(result.done)
		return result
	}
	s.kept = append(s.kept, memory)
	s.running.Go(func() {
		defer close(result.done)
		if result.value, result.err = work(s.life, memory); result.err != nil {
			memory.Release()
		}
	})
	return result
}

func (r *shared[Value]) wait(ctx context.Context) (value Value, _ error) {
	select {
	case <-r.done:
		return r.value, r.err
	case <-ctx.Done():
		return value, context.Cause(ctx)
	}
}
