package qtree

import "slices"

// Merge puts all documents of another tree. The two then share memory, which neither changes.
func (t *Tree) Merge(other *Tree) {
	for url, cells := range other.documents {
		t.set(url, cells)
	}
}

// Unite is Merge where neither tree is known to be the later. A document that they differ in gets what either has of it.
func (t *Tree) Unite(other *Tree) {
	for url, cells := range other.documents {
		if own := t.documents[url]; own != nil && !slices.Equal(own, cells) {
			cells = merge(slices.Concat(own, cells))
			for i := range cells {
				cells[i].count = (cells[i].count + 1) / 2
			}
		}
		t.set(url, cells)
	}
}
