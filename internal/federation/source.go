package federation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/triplemesh/triplemesh/internal/limits"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/remote"
)

// A Report tells what one run has had of a source.
type Report struct {
	Name string
	remote.Work
	// Failure is one that the query went on after.
	Failure string
	// Incomplete says why its blank nodes may have cost the answer some rows.
	Incomplete string
	// IsWhole is false if the answer lacks more of the source than SILENT allows.
	IsWhole bool
	// Skipped are the patterns for which it was taken for a duplicate.
	Skipped []string
}

// A source is an endpoint, and what a session has met there.
type source struct {
	*remote.Endpoint // nil if the URL is none
	name             string
	// firstWithBlanks is the first plan to which it has shown a blank node.
	firstWithBlanks atomic.Pointer[plan.Query]
	// awaited counts the requests under way, or those that were when the query was stopped.
	awaited        atomic.Int64
	hasFailedProbe atomic.Bool

	mu sync.Mutex
	// outage is a failure that another request would only repeat, and might wait long for.
	outage              error
	failure, incomplete string
	isMissed            bool
	skipped             []string
	// withBlanks are the requests for which it has shown blank nodes. With joinsBlanks, rows may have to agree with those of a SERVICE.
	withBlanks  []*plan.Request
	joinsBlanks bool
}

func (s *source) report() Report {
	s.mu.Lock()
	defer s.mu.Unlock()
	r := Report{Name: s.name, Failure: s.failure, Incomplete: s.incomplete, IsWhole: !s.isMissed && s.incomplete == ""}
	if r.Skipped = slices.Compact(slices.Sorted(slices.Values(s.skipped))); s.Endpoint != nil {
		r.Work = s.Work()
	}
	return r
}

// isTolerable tells the failures that SILENT and partial answers are for from the query's own limits.
func isTolerable(err error) bool {
	return errors.Is(err, operators.ErrSourceFailed) && !errors.Is(err, limits.ErrTooLarge)
}

// call makes a request, unless the source is known to be down. One that is dispensable ends before the query's time does.
func (s *Session) call(ctx context.Context, to *source, isDispensable bool, request func(context.Context) error) error {
	to.mu.Lock()
	outage := to.outage
	to.mu.Unlock()
	if outage != nil {
		return outage
	}
	to.awaited.Add(1)
	defer func() {
		if !s.isStopped() {
			to.awaited.Add(-1)
		}
	}()
	if isDispensable && !s.lastCall.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadlineCause(ctx, s.lastCall, operators.SourceFailure(fmt.Errorf("the endpoint %s did not answer within the query's timeout", to.name)))
		defer cancel()
	}
	err := request(ctx)
	if !errors.Is(err, remote.ErrFailed) {
		return err
	}
	if err = operators.SourceFailure(err); isTolerable(err) && !errors.Is(err, remote.ErrRefused) {
		to.mu.Lock()
		defer to.mu.Unlock()
		to.outage = cmp.Or(to.outage, err)
	}
	return err
}

// goOnWithout notes a failure that does not end the query.
func (s *source) goOnWithout(err error, isSilent bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure, s.isMissed = cmp.Or(s.failure, err.Error()), s.isMissed || !isSilent
}

func (s *source) doubt(why string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.incomplete = cmp.Or(s.incomplete, why)
}

func (s *source) isDoubted() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.incomplete != ""
}

func (s *source) skip(pattern string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.skipped = append(s.skipped, pattern)
}
