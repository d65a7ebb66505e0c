// Package websummary keeps the overlay's summary of the Web's documents on the shelf. It is in
// parts, a QTree for each peer that has added to it, so that two peers can add at once and lose nothing.
//
// It knows nothing of how documents are fetched, or of what a tree holds.
package websummary

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/internal/shelf"
)

// A Store is one peer's access to the summary. It is safe for concurrent use.
type Store struct {
	shelf shelf.Shelf
	own   string        // the name of this peer's part
	turn  chan struct{} // held while parts are rewritten

	mu      sync.Mutex
	decoded map[string]Part // by label, which differs from one version to the next
}

// NewStore takes a shelf of any kind, and a name that no other peer has.
func NewStore(on shelf.Shelf, self string) *Store {
	on.Kind = "web summary"
	return &Store{shelf: on, own: self, turn: make(chan struct{}, 1)}
}

// A Summary is the parts that the overlay has at one time. Their trees are shared, and must not be changed.
type Summary []Part

// Trees returns those of all parts.
func (s Summary) Trees() (trees []*qtree.Tree) {
	for _, part := range s {
		trees = append(trees, part.tree)
	}
	return trees
}

// URLs returns those of the documents, in order.
func (s Summary) URLs() (urls []string) {
	for _, part := range s {
		urls = append(urls, part.urls...)
	}
	slices.Sort(urls)
	return slices.Compact(urls)
}

// Has reports whether a document is in the summary.
func (s Summary) Has(url string) bool {
	return slices.ContainsFunc(s, func(p Part) bool { return p.has(url) })
}

// Documents counts one that two peers have added at once twice.
func (s Summary) Documents() (count int) {
	for _, part := range s {
		count += len(part.urls)
	}
	return count
}

// Read asks the overlay which parts there are, and fetches those that have changed.
func (s *Store) Read(ctx context.Context) (summary Summary, _ error) {
	labels, err := s.shelf.List(ctx)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	before := s.decoded
	s.mu.Unlock()
	now := map[string]Part{}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		part, isThere := before[labels[name]]
		if !isThere {
			if part, isThere, err = s.fetch(ctx, name); err != nil {
				return nil, err
			}
		}
		if isThere {
			summary, now[part.encodedLabel] = append(summary, part), part
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.decoded = now
	return summary, nil
}

// fetch returns a part with a tree of its own.
func (s *Store) fetch(ctx context.Context, name string) (_ Part, isThere bool, _ error) {
	items, err := s.shelf.Get(ctx, []string{name}, nil)
	if err != nil || items[0] == nil {
		return Part{name: name, tree: qtree.New()}, false, err
	}
	part, err := decode(name, items[0])
	if err != nil {
		return Part{}, false, fmt.Errorf("the overlay's summary of the Web cannot be read; drop it, and make it anew: %w", err)
	}
	return part, true, nil
}

func (s *Store) takeTurn(ctx context.Context) (done func(), _ error) {
	select {
	case s.turn <- struct{}{}:
		return func() { <-s.turn }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// Apply writes some changes to this peer's part, and takes their documents out of the other parts.
// With a size other than 0, the part keeps within that from now on.
func (s *Store) Apply(ctx context.Context, changes *Changes, size int) error {
	done, err := s.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer done()
	summary, err := s.Read(ctx)
	if err != nil {
		return err
	}
	err = s.rewrite(ctx, s.own, func(part *Part) {
		if size > 0 {
			part.Size = size
		}
		part.add(changes)
		part.remove(changes.gone)
	})
	outdated := append(changes.tree.URLs(), changes.gone...)
	for _, other := range summary {
		if err == nil && other.name != s.own && slices.ContainsFunc(outdated, other.has) {
			err = s.rewrite(ctx, other.name, func(part *Part) { part.remove(outdated) })
		}
	}
	return err
}

func (s *Store) rewrite(ctx context.Context, name string, change func(*Part)) error {
	part, wasThere, err := s.fetch(ctx, name)
	if err != nil {
		return err
	}
	if change(&part); len(part.tree.URLs()) == 0 {
		if wasThere {
			_, err = s.shelf.Delete(ctx, name)
		}
		return err
	}
	item, err := part.encode()
	if err != nil {
		return err
	}
	return s.shelf.Put(ctx, name, item)
}

// Drop deletes all parts, and reports whether there were any.
func (s *Store) Drop(ctx context.Context) (bool, error) {
	done, err := s.takeTurn(ctx)
	if err != nil {
		return false, err
	}
	defer done()
	labels, err := s.shelf.List(ctx)
	for name := range labels {
		_, failure := s.shelf.Delete(ctx, name)
		err = errors.Join(err, failure)
	}
	return len(labels) > 0, err
}
