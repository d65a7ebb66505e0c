// Package census holds statistics about ranges of an index. Those of two ranges
// merge into those of both, so they can be kept for each block and gathered from
// several holders. The package does no I/O.
package census

// A Census describes the entries of some ranges of one index.
type Census struct {
	_     struct{} `cbor:",toarray"`
	Live  int      // the entries that are not tombstones
	Named int      // those of them in a named graph
	// The terms of the live entries. Only the predicate index keeps them.
	Subjects, Objects Sketch
}

// Merge returns the census of the ranges of both, which must not overlap.
func (c Census) Merge(other Census) Census {
	return Census{
		Live:     c.Live + other.Live,
		Named:    c.Named + other.Named,
		Subjects: c.Subjects.Merge(other.Subjects),
		Objects:  c.Objects.Merge(other.Objects),
	}
}
