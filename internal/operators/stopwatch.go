package operators

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// ticksPerLimit is how finely a stopwatch measures.
const ticksPerLimit = 100

// A stopwatch ends a query at its time limit, and leaves out the time in which
// the reader has a row. It samples that, since reading the clock twice for each
// row would slow long answers.
type stopwatch struct {
	isPaused atomic.Bool

	mu    sync.Mutex
	timer *time.Timer // nil once stopped
	ticks int
}

// overtime is a [context.DeadlineExceeded].
type overtime time.Duration

func (o overtime) Error() string {
	return fmt.Sprintf("stopped at the limit of %v for one query; narrow it, or raise --query-time", time.Duration(o))
}

func (overtime) Unwrap() error { return context.DeadlineExceeded }

func (s *stopwatch) start(limit time.Duration, cancel context.CancelCauseFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timer = time.AfterFunc(limit/ticksPerLimit, func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		if !s.isPaused.Load() {
			s.ticks++
		}
		if s.ticks == ticksPerLimit {
			cancel(overtime(limit))
		} else if s.timer != nil {
			s.timer.Reset(limit / ticksPerLimit)
		}
	})
}

func (s *stopwatch) stop() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.timer.Stop()
	s.timer = nil
}
