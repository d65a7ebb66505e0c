package web

import "context"

// A line lets as many calls through at a time as it has room for, in the order in which they came.
type line chan struct{}

func newLine() line { return make(line, 1) }

func (l line) enter(ctx context.Context) error {
	select {
	case l <- struct{}{}:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (l line) leave() { <-l }

// A shared value is loaded by one call for all that need it. If that call is
// cancelled, the next one takes over.
type shared[V any] struct {
	line  line
	value V
}

func newShared[V any]() *shared[V] { return &shared[V]{line: newLine()} }

// get loads the value unless it is current, which the zero value must not be. It fails only if ctx ends.
func (s *shared[V]) get(ctx context.Context, isCurrent func(V) bool, load func(context.Context) V) (value V, _ error) {
	if err := s.line.enter(ctx); err != nil {
		return value, err
	}
	defer s.line.leave()
	if isCurrent(s.value) {
		return s.value, nil
	}
	// The fetcher refuses a pause that outlasts a deadline, and the other calls may have more time.
	unhurried, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	defer context.AfterFunc(ctx, cancel)()
	if value = load(unhurried); ctx.Err() != nil {
		return value, context.Cause(ctx)
	}
	s.value = value
	return value, nil
}
