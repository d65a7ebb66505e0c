package websummary

import (
	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/triples"
)

// Changes are what a crawl or a query has found out. They are gathered apart from the summary, which others may change meanwhile.
type Changes struct {
	tree  *qtree.Tree
	bytes int64
	gone  []string
}

// NewChanges returns none.
func NewChanges() *Changes { return &Changes{tree: qtree.New()} }

// pointSize is about what a triple takes in a tree that has not been encoded.
const pointSize = 32

// Put adds a document, and returns the memory that this takes.
func (c *Changes) Put(url string, quads []triples.Quad, bytes int64) int {
	c.tree.Put(url, quads)
	c.bytes += bytes
	return len(url) + len(quads)*pointSize
}

// Remove notes that there is no document at a URL.
func (c *Changes) Remove(url string) { c.gone = append(c.gone, url) }

// IsEmpty reports whether there is nothing to write.
func (c *Changes) IsEmpty() bool { return len(c.gone)+len(c.tree.URLs()) == 0 }
