package spill

import (
	"context"
	"iter"
)

// extentSize makes reads and writes rare, and lets many lists be read at once.
const extentSize = 64 << 10

// A List is items on disk. One goroutine adds them and flushes; then any may read.
type List[T any] struct {
	scratch *scratch
	format  Format[T]
	extents []extent
	longest int // of the extents
	pending []byte
}

// NewList returns an empty list. It needs a budget.
func NewList[T any](b *Budget, format Format[T]) *List[T] {
	return &List[T]{scratch: &b.scratch, format: format}
}

// Add puts an item at the end.
func (l *List[T]) Add(item T) error {
	if l.pending = l.format.Append(l.pending, item); len(l.pending) < extentSize {
		return nil
	}
	return l.write()
}

func (l *List[T]) write() error {
	if len(l.pending) == 0 {
		return nil
	}
	written, err := l.scratch.write(l.pending)
	l.extents, l.longest, l.pending = append(l.extents, written), max(l.longest, written.length), l.pending[:0]
	return err
}

// Flush follows the last Add.
func (l *List[T]) Flush() error {
	err := l.write()
	l.pending = nil
	return err
}

// All yields the items in order, and an error last.
func (l *List[T]) All(ctx context.Context) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for c := l.cursor(); ; {
			found, err := c.advance(ctx)
			if !found && err == nil || !yield(c.item, err) || err != nil {
				return
			}
		}
	}
}

// A cursor reads a list, one extent at a time.
type cursor[T any] struct {
	list   *List[T]
	ahead  []extent
	buffer []byte
	record Record
	item   T
}

func (l *List[T]) cursor() *cursor[T] { return &cursor[T]{list: l, ahead: l.extents} }

func (c *cursor[T]) advance(ctx context.Context) (found bool, err error) {
	if len(c.record.rest) == 0 {
		if len(c.ahead) == 0 {
			return false, nil
		}
		if err := context.Cause(ctx); err != nil {
			return false, err
		}
		if c.buffer, err = c.list.scratch.read(c.ahead[0], c.buffer); err != nil {
			return false, err
		}
		c.record.rest, c.ahead = c.buffer, c.ahead[1:]
	}
	c.item = c.list.format.Read(&c.record)
	return true, nil
}
