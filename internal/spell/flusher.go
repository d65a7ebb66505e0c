package spell

import (
	"sync"
	"time"
)

// A Flusher passes on what is written at an uneven pace: each write is flushed within a delay, together
// with all that follow it in that time. No two of its calls overlap, and none follows the first error.
type Flusher struct {
	delay time.Duration
	flush func() error

	mu  sync.Mutex
	due *time.Timer // nil unless a write awaits its flush
	err error
}

// NewFlusher returns one that must be stopped.
func NewFlusher(delay time.Duration, flush func() error) *Flusher {
	return &Flusher{delay: delay, flush: flush}
}

// Do runs a write, and returns the first error of any write or flush.
func (f *Flusher) Do(write func() error) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.err == nil {
		f.err = write()
	}
	if f.due == nil {
		f.due = time.AfterFunc(f.delay, f.flushIfDue)
	}
	return f.err
}

func (f *Flusher) flushIfDue() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.due != nil && f.err == nil {
		f.due, f.err = nil, f.flush()
	}
}

// Stop waits for a flush that is under way, leaves the rest to the caller, and returns the first error.
func (f *Flusher) Stop() error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.due != nil {
		f.due.Stop()
		f.due = nil
	}
	return f.err
}
