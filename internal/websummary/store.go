// Package websummary keeps the overlay's summary of the Web's documents, a QTree, on the shelf.
//
// An edition is never changed. A writer puts a new one with all that the present ones have, and then deletes those.
// So two peers that write at once lose nothing: they leave two editions, which readers use together and the next writer unites.
//
// The package knows nothing of how documents are fetched, or of what a tree holds.
package websummary

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/shelf"
)

// A Store is one peer's access to the summary. It is safe for concurrent use.
type Store struct {
	shelf shelf.Shelf
	turn  chan struct{} // held by this peer's writer

	mu     sync.Mutex
	latest Summary
}

// NewStore takes a shelf of any kind.
func NewStore(on shelf.Shelf) *Store {
	on.Kind = "web summary"
	return &Store{shelf: on, turn: make(chan struct{}, 1)}
}

var errReplaced = errors.New("the edition has been replaced")

// Read asks the overlay which editions there are, and fetches those that it did not have the last time.
func (s *Store) Read(ctx context.Context) (Summary, error) {
	s.mu.Lock()
	known := s.latest
	s.mu.Unlock()
	var before []string
	for {
		labels, err := s.shelf.List(ctx)
		if err != nil {
			return nil, err
		}
		names := slices.Sorted(maps.Keys(labels))
		summary, err := s.fetchAll(ctx, names, known)
		// One that is still listed is being deleted, and any successor is among the others.
		if errors.Is(err, errReplaced) && !slices.Equal(names, before) {
			before, known = names, summary
			continue
		} else if err != nil && !errors.Is(err, errReplaced) {
			return nil, err
		}
		s.mu.Lock()
		s.latest = summary
		s.mu.Unlock()
		return summary, nil
	}
}

// fetchAll returns the others with errReplaced.
func (s *Store) fetchAll(ctx context.Context, names []string, known Summary) (summary Summary, replaced error) {
	for _, name := range names {
		if i := slices.IndexFunc(known, func(e edition) bool { return e.name == name }); i >= 0 {
			summary = append(summary, known[i])
			continue
		}
		items, err := s.shelf.Get(ctx, []string{name}, nil)
		if err != nil {
			return nil, err
		}
		if items[0] == nil {
			replaced = errReplaced
			continue
		}
		fetched, err := decode(name, items[0])
		if err != nil {
			return nil, fmt.Errorf("the overlay's summary of the Web cannot be read; drop it, and make it anew: %w", err)
		}
		summary = append(summary, fetched)
	}
	return summary, replaced
}

// Apply writes some changes. With a size other than 0, the summary keeps within that from now on.
func (s *Store) Apply(ctx context.Context, changes *Changes, size int) error {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	summary, err := s.Read(ctx)
	if err != nil {
		return err
	}
	if next := summary.with(changes, size); len(next.urls) > 0 {
		item, err := next.encode()
		if err == nil {
			err = s.shelf.Put(ctx, rand.Text(), item)
		}
		if err != nil {
			return err
		}
	}
	for _, old := range summary {
		if _, err := s.shelf.Delete(ctx, old.name); err != nil {
			return err
		}
	}
	return nil
}

// Drop deletes all editions, and reports whether there were any.
func (s *Store) Drop(ctx context.Context) (bool, error) {
	labels, err := s.shelf.List(ctx)
	for name := range labels {
		_, failure := s.shelf.Delete(ctx, name)
		err = errors.Join(err, failure)
	}
	return len(labels) > 0, err
}
