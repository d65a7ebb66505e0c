// Package qtree summarises which documents hold which triples, in a bounded
// number of bytes, and selects the documents that a query may need.
//
// A triple is hashed to a point in a space of subjects, predicates and objects
// (space.go). A bucket is a box in that space with a count for each document
// that has triples in it, and a tree of bounding boxes leads to the buckets
// (index.go). To fit a size, boxes grow and merge (coarsen.go). They never
// shrink, so a [Selector] may name too many documents, but never too few.
//
// The package does no I/O, and knows nothing of HTTP or peers.
package qtree

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/triplemesh/triplemesh/triples"
)

// A Tree is the summary of some documents. Any number of goroutines may read
// it while none calls Put or Remove.
type Tree struct {
	documents map[string][]cell // by URL, so that a document is cheap to replace
	triples   int

	mu    sync.Mutex
	index *index // built when it is first needed after a change
}

// A cell is one document's part of a bucket.
type cell struct {
	box   box
	count uint32
}

// New returns a summary of no documents.
func New() *Tree { return &Tree{documents: map[string][]cell{}} }

// Put adds a document or replaces it. Graphs are ignored.
func (t *Tree) Put(url string, quads []triples.Quad) {
	cells := make([]cell, 0, len(quads))
	seen := make(map[[3]triples.Term]bool, len(quads))
	blanks := map[triples.Term]span{}
	for _, q := range quads {
		terms := [3]triples.Term{q.Subject, q.Predicate, q.Object}
		if seen[terms] {
			continue
		}
		seen[terms] = true
		c := cell{count: 1}
		for axis, term := range terms {
			if term.Kind() != triples.KindBlank {
				c.box[axis] = pointOf(term)
				continue
			}
			if _, ok := blanks[term]; !ok {
				blanks[term] = pointOfBlank(url, len(blanks))
			}
			c.box[axis] = blanks[term]
		}
		cells = append(cells, c)
	}
	t.set(strings.Clone(url), merge(cells))
}

func (t *Tree) set(url string, cells []cell) {
	t.Remove(url)
	t.documents[url] = cells
	t.triples += countOf(cells)
	t.index = nil
}

// Remove takes a document out, and reports whether it was there.
func (t *Tree) Remove(url string) bool {
	cells, ok := t.documents[url]
	if ok {
		delete(t.documents, url)
		t.triples -= countOf(cells)
		t.index = nil
	}
	return ok
}

// URLs returns the documents' URLs, sorted.
func (t *Tree) URLs() []string { return slices.Sorted(maps.Keys(t.documents)) }

// Triples returns the sum of the documents' numbers of distinct triples.
func (t *Tree) Triples() int { return t.triples }

func (t *Tree) indexed() *index {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.index == nil {
		t.index = newIndex(t)
	}
	return t.index
}

func countOf(cells []cell) (count int) {
	for _, c := range cells {
		count += int(c.count)
	}
	return count
}

// merge sorts cells, and makes one of those with the same box.
func merge(cells []cell) []cell {
	slices.SortFunc(cells, func(a, b cell) int { return slices.Compare(a.box[:], b.box[:]) })
	merged := cells[:0]
	for _, c := range cells {
		if last := len(merged) - 1; last >= 0 && merged[last].box == c.box {
			merged[last].count += c.count
		} else {
			merged = append(merged, c)
		}
	}
	return merged
}
