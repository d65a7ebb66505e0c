package qtree

// Merge puts all documents of another tree. The two then share memory, which neither changes.
func (t *Tree) Merge(other *Tree) {
	for url, cells := range other.documents {
		t.set(url, cells)
	}
}
