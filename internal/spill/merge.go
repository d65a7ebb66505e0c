package spill

import (
	"container/heap"
	"context"
)

// maxMerged runs are read at once. That takes 16 MiB, unless items are long.
const maxMerged = 128

// drainRuns merges runs into longer ones, until it can read all at once.
func (s *Sorter[T]) drainRuns(ctx context.Context, use func(T) error) error {
	if err := s.Spill(); err != nil {
		return err
	}
	for {
		count, bytes := s.mergeable()
		if err := s.claim.Need(bytes); err != nil {
			return err
		}
		if count == len(s.runs) {
			return s.merge(ctx, s.runs, use)
		}
		longer := NewList(s.claim.budget, s.format)
		if err := s.merge(ctx, s.runs[:count], longer.Add); err != nil {
			return err
		}
		if err := longer.Flush(); err != nil {
			return err
		}
		s.runs = append(s.runs[count:], longer)
		s.claim.Release()
	}
}

// mergeable returns how many of the first runs to read at once, and the memory for that.
func (s *Sorter[T]) mergeable() (count, bytes int) {
	room := s.claim.budget.room()
	for _, run := range s.runs[:min(len(s.runs), maxMerged)] {
		more := 2 * run.longest // an extent, and an item from it
		if count >= 2 && bytes+more > room {
			break
		}
		count, bytes = count+1, bytes+more
	}
	return count, bytes
}

// room returns what a merge may take, and still leave most of the free memory to others.
func (b *Budget) room() int {
	const share = 8
	s := &b.pool.settings
	return int(min(s.QueryMemory-b.memory.Load(), s.TotalMemory-b.pool.memory.Load()) / share)
}

func (s *Sorter[T]) merge(ctx context.Context, runs []*List[T], use func(T) error) error {
	h := &heads[T]{compare: s.compare}
	for _, run := range runs {
		c := run.cursor()
		if _, err := c.advance(ctx); err != nil { // no run is empty
			return err
		}
		heap.Push(h, c)
	}
	for h.Len() > 0 {
		if err := use(h.cursors[0].item); err != nil {
			return err
		}
		switch found, err := h.cursors[0].advance(ctx); {
		case err != nil:
			return err
		case found:
			heap.Fix(h, 0)
		default:
			heap.Pop(h)
		}
	}
	return nil
}

// heads is a heap of cursors, by their items.
type heads[T any] struct {
	cursors []*cursor[T]
	compare func(a, b T) int
}

func (h *heads[T]) Len() int           { return len(h.cursors) }
func (h *heads[T]) Less(i, j int) bool { return h.compare(h.cursors[i].item, h.cursors[j].item) < 0 }
func (h *heads[T]) Swap(i, j int)      { h.cursors[i], h.cursors[j] = h.cursors[j], h.cursors[i] }
func (h *heads[T]) Push(c any)         { h.cursors = append(h.cursors, c.(*cursor[T])) }

func (h *heads[T]) Pop() any {
	last := h.cursors[len(h.cursors)-1]
	h.cursors = h.cursors[:len(h.cursors)-1]
	return last
}
