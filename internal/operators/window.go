package operators

import (
	"context"
	"sync"

	"github.com/triplemesh/triplemesh/internal/plan"
)

// A window is how many rows a task and all that it causes may have under way.
// Each copy of the plan takes a part of its sender's window along, so a query
// needs bounded memory however wide its joins fan out.
const (
	queryWindow = plan.WindowRows
	// minWindow keeps batches worth a message. A task with no more than that
	// sends one copy at a time; it always may, so peers cannot deadlock.
	minWindow = 512
)

// A window has one goroutine that takes from it.
type window struct {
	size     int
	returned chan struct{}

	mu   sync.Mutex
	lent int
}

func newWindow(size int) *window {
	return &window{size: min(max(size, minWindow), queryWindow), returned: make(chan struct{}, 1)}
}

func (w *window) free() int {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.size - w.lent
}

func (w *window) idle() bool { return w.free() == w.size }

// take waits for about the wanted part, and returns its size.
func (w *window) take(ctx context.Context, wanted int) (int, error) {
	part := min(max(wanted, minWindow), w.size)
	for w.free() < part {
		select {
		case <-w.returned:
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		}
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.lent += part
	return part, nil
}

func (w *window) give(part int) {
	w.mu.Lock()
	w.lent -= part
	w.mu.Unlock()
	select {
	case w.returned <- struct{}{}:
	default:
	}
}

// rowsOf returns how many rows a task with this window may keep in a batch, if their text is short.
func (w *window) rowsOf(b *batch) int {
	return max(1, min(w.size, plan.BatchRows)*cellsPerRow/max(cellsPerRow, len(b.columns)))
}

// fills reports whether a batch is as large as a task with this window may keep.
func (w *window) fills(b *batch) bool {
	return b.rows >= w.rowsOf(b) || b.text >= min(w.size, plan.BatchRows)*textPerRow
}

// share returns the part of the window for one of several batches.
func (t *task) share() int { return t.window.size / plan.BatchesAtOnce }

// lendable returns the part of the window that one job may take along.
func (t *task) lendable() int {
	if t.unfinished > 0 || t.hasOtherWork() {
		return t.share()
	}
	return t.window.free()
}
