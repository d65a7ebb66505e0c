package spill

import (
	"context"
	"slices"
)

// A Sorter sorts in memory while it may, and else merges sorted runs from disk.
// Items that compare as equal come in any order.
type Sorter[T any] struct {
	claim   Claim
	format  Format[T]
	compare func(a, b T) int
	held    []T
	runs    []*List[T]
}

// NewSorter returns an empty sorter.
func NewSorter[T any](b *Budget, format Format[T], compare func(a, b T) int) *Sorter[T] {
	return &Sorter[T]{claim: b.Claim(), format: format, compare: compare}
}

// Add takes an item.
func (s *Sorter[T]) Add(item T) error {
	s.held = append(s.held, item)
	isFull, err := s.claim.Grow(s.format.Size(item))
	if isFull {
		return s.Spill()
	}
	return err
}

// Held returns the number of items in memory.
func (s *Sorter[T]) Held() int { return len(s.held) }

// HasSpilled reports whether any are on disk.
func (s *Sorter[T]) HasSpilled() bool { return len(s.runs) > 0 }

// Prune sorts the items in memory, and keeps those that keep returns.
func (s *Sorter[T]) Prune(keep func(sorted []T) []T) {
	slices.SortFunc(s.held, s.compare)
	s.held = keep(s.held)
	size := 0
	for _, item := range s.held {
		size += s.format.Size(item)
	}
	s.claim.Free(s.claim.Held() - size)
}

// Spill writes the items in memory as a run.
func (s *Sorter[T]) Spill() error {
	if len(s.held) == 0 {
		return nil
	}
	slices.SortFunc(s.held, s.compare)
	run := NewList(s.claim.budget, s.format)
	for _, item := range s.held {
		if err := run.Add(item); err != nil {
			return err
		}
	}
	s.held, s.runs = nil, append(s.runs, run)
	s.claim.Release()
	return run.Flush()
}

// Reset forgets all items.
func (s *Sorter[T]) Reset() {
	s.held, s.runs = nil, nil
	s.claim.Release()
}

// Drain hands over the items in order, until use fails, and then resets the sorter.
func (s *Sorter[T]) Drain(ctx context.Context, use func(T) error) error {
	defer s.Reset()
	if s.HasSpilled() {
		return s.drainRuns(ctx, use)
	}
	slices.SortFunc(s.held, s.compare)
	for _, item := range s.held {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := use(item); err != nil {
			return err
		}
	}
	return nil
}
