package websummary

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/internal/qtree"
)

// A Summary is the editions that the overlay has at one time: mostly one. Their trees are shared, and must not be changed.
type Summary []edition

// Trees returns those of all editions.
func (s Summary) Trees() (trees []*qtree.Tree) {
	for _, e := range s {
		trees = append(trees, e.tree)
	}
	return trees
}

// URLs returns those of the documents, in order. They must not be changed.
func (s Summary) URLs() (urls []string) {
	if len(s) == 1 {
		return s[0].urls
	}
	for _, e := range s {
		urls = append(urls, e.urls...)
	}
	slices.Sort(urls)
	return slices.Compact(urls)
}

// Has reports whether a document is in the summary.
func (s Summary) Has(url string) bool {
	return slices.ContainsFunc(s, func(e edition) bool {
		_, found := slices.BinarySearch(e.urls, url)
		return found
	})
}

// Label returns that of the latest edition.
func (s Summary) Label() Label {
	if len(s) == 0 {
		return Label{}
	}
	return slices.MaxFunc(s, func(a, b edition) int { return cmp.Compare(a.Changed, b.Changed) }).Label
}

// with returns the edition that follows these.
func (s Summary) with(changes *Changes, size int) edition {
	before, tree := s.Label(), qtree.New()
	for _, e := range s {
		tree.Unite(e.tree)
	}
	for _, url := range append(changes.tree.URLs(), changes.gone...) {
		tree.Remove(url)
	}
	keptBytes := float64(before.DataBytes) * float64(tree.Triples()) / float64(max(1, before.Triples))
	tree.Merge(changes.tree)
	return edition{Label: Label{Triples: tree.Triples(), DataBytes: int64(keptBytes) + changes.bytes, Size: cmp.Or(size, before.Size)}, tree: tree, urls: tree.URLs()}
}
