package node

import (
	"context"
	"fmt"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/traverse"
	"github.com/triplemesh/triplemesh/internal/websummary"
	"github.com/triplemesh/triplemesh/triples"
)

// A harvest is what a query's traversal leaves in the overlay. The nil harvest is nothing.
type harvest struct {
	keeps bool
	pages []traverse.Page

	known   websummary.Summary
	learned *websummary.Changes // nil unless it learns
}

func newHarvest(t Traversal, known websummary.Summary) *harvest {
	h := &harvest{keeps: t.Keep, known: known}
	if t.Learn {
		h.learned = websummary.NewChanges()
	}
	return h
}

// gather leaves the documents that the summary has to a refresh, so that a query that finds nothing new writes nothing.
func (h *harvest) gather(page traverse.Page) (held int) {
	const quadSize = 64
	if page.IsRead && h.learned != nil && !h.known.Has(page.URL) {
		held += h.learned.Put(page.URL, page.Quads, page.Bytes)
	}
	if page.IsRead && h.keeps {
		h.pages = append(h.pages, page)
		for _, quad := range page.Quads {
			held += quadSize + len(keyspace.Encoded(quad.Subject)) + len(keyspace.Encoded(quad.Object))
		}
	}
	return held
}

func (h *harvest) store(ctx context.Context, n *Node) error {
	if h == nil {
		return nil
	}
	if len(h.pages) > 0 {
		if _, err := n.write(ctx, nil, h.keep); err != nil {
			return fmt.Errorf("keeping the documents: %w", err)
		}
	}
	if h.learned == nil || h.learned.IsEmpty() {
		return nil
	}
	return n.changeWebSummary(ctx, h.learned, 0)
}

// keep puts each document in the place of the graph with its URL. Within one operation, inserts win.
func (h *harvest) keep(w *writer) error {
	replaced := graphs{target: sparql.TargetGraph}
	for _, page := range h.pages {
		name := triples.IRI(page.URL)
		for _, quad := range page.Quads {
			quad.Graph = name
			if err := w.insert(quad); err != nil {
				return err
			}
		}
		replaced.names = append(replaced.names, name)
	}
	return w.clear(replaced)
}
