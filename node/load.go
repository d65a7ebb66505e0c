package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/triplemesh/triplemesh/internal/fetch"
	"github.com/triplemesh/triplemesh/internal/rdfio"
	"github.com/triplemesh/triplemesh/triples"
)

// maxProblems is more than anyone reads, and keeps a report small.
const maxProblems = 100

// LoadOptions describe a document. All are optional.
type LoadOptions struct {
	// Name is used in messages, and its extension hints at the format.
	Name string
	// MediaType is a Content-Type header, and hints at the format and the encoding.
	MediaType string
	// Format, such as turtle or rdfxml, overrules the hints and the content.
	// Compression is always told from the content.
	Format string
	// Base resolves relative IRIs.
	Base string
	// Graph is the IRI of the graph for triples that the document puts in none.
	Graph string
	// Lenient skips bad statements, where otherwise the first one refuses the document.
	Lenient bool
	// Scope, if set, makes loads through this peer with the same Scope share
	// their blank nodes, so that repeating one adds nothing at all.
	Scope string
}

// A Document is one of several that are loaded together.
type Document struct {
	io.Reader
	LoadOptions
}

// WriteOptions are those of a load as a whole. All are optional.
type WriteOptions struct {
	// Replace deletes, in the same write, all quads of a selection that the documents do not have.
	Replace *Selection
	// Progress is told what share of the data is stored, once all has been read.
	Progress func(share float64)
}

// Loaded says what a load has added.
type Loaded struct {
	// Quads counts the distinct quads of the documents.
	Quads int
	// Skipped counts the bad statements that a lenient load left out. Problems
	// has the first hundred, each with its line and column.
	Skipped  int
	Problems []string
}

// Load adds a document to the overlay. A document with an error changes
// nothing. When Load succeeds, the data is on its holders' disks, and a query
// on any peer sees it.
func (n *Node) Load(ctx context.Context, document io.Reader, options LoadOptions) (Loaded, error) {
	one := func(yield func(Document, error) bool) { yield(Document{document, options}, nil) }
	return n.LoadAll(ctx, one, WriteOptions{})
}

// LoadAll is Load for several documents, or with options. An error in any document changes nothing.
func (n *Node) LoadAll(ctx context.Context, documents iter.Seq2[Document, error], options WriteOptions) (loaded Loaded, err error) {
	var replaced graphs
	if options.Replace != nil {
		if replaced, err = options.Replace.graphs(); err != nil {
			return Loaded{}, err
		}
	}
	loaded.Quads, err = n.write(ctx, options.Progress, func(w *writer) error {
		for document, err := range documents {
			inserted, skipped := w.inserted, loaded.Skipped
			if err == nil {
				err = w.load(document, &loaded)
			}
			if err != nil {
				return err
			}
			if options.Replace != nil && w.inserted == inserted && loaded.Skipped > skipped {
				return invalid{fmt.Errorf("%s has only bad statements, so nothing was replaced", cmp.Or(document.Name, "the document"))}
			}
		}
		if options.Replace == nil {
			return nil
		}
		return w.clear(replaced)
	})
	if err != nil {
		return Loaded{}, err
	}
	return loaded, nil
}

func (w *writer) load(document Document, report *Loaded) (err error) {
	reading := rdfio.Options{
		Name: document.Name, MediaType: document.MediaType, Base: document.Base, BlankPrefix: w.node.blankPrefix(document.Scope),
		Fetch: func(url string) (io.ReadCloser, error) {
			return w.node.fetcher.Get(w.ctx, url, "application/ld+json, application/json;q=0.9")
		},
	}
	if document.Format != "" {
		if reading.Format, err = rdfio.ParseFormat(document.Format); err != nil {
			return invalid{err}
		}
	}
	if document.Lenient {
		reading.Skip = func(problem *rdfio.SyntaxError) {
			if report.Skipped++; report.Skipped <= maxProblems {
				report.Problems = append(report.Problems, problem.Error())
			}
		}
	}
	graph := make([]triples.Term, 1)
	if document.Graph != "" {
		if graph, err = graphNames(document.Graph); err != nil {
			return err
		}
	}
	for quad, err := range rdfio.Read(document, reading) {
		if err != nil {
			return invalid{err}
		}
		if quad.Graph.IsZero() {
			quad.Graph = graph[0]
		}
		if err := w.insert(quad); err != nil {
			return err
		}
	}
	return nil
}

// fetch loads the document at a URL.
func (w *writer) fetch(url string, into triples.Term) error {
	fetched, err := w.node.fetcher.Get(w.ctx, url, rdfio.Accept)
	if err != nil {
		return err
	}
	defer fetched.Close()
	return w.load(Document{fetched, LoadOptions{Name: fetched.URL, MediaType: fetched.MediaType, Base: fetched.URL, Graph: into.Value()}}, nil)
}

// isBadSource reports whether an error is the fault of a document, not of the overlay.
func isBadSource(err error) bool {
	return errors.Is(err, ErrInvalid) || errors.Is(err, fetch.ErrForbidden) || errors.Is(err, fetch.ErrTooLarge) || errors.Is(err, fetch.ErrFailed)
}
