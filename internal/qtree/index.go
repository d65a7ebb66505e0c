package qtree

import (
	"cmp"
	"slices"
)

const fanout = 16

// An index is the buckets of a Tree under a tree of bounding boxes. It is built
// in bulk and never changed, so it needs no pointers: the children of node i
// are the nodes, or at level 0 the buckets, from i*fanout on.
type index struct {
	urls    []string
	buckets []bucket
	shares  []share
	levels  [][]bounds // the last is the root
}

type bucket struct {
	box box
	end uint32 // of its shares, which start where those of the bucket before end
}

// A share is how many triples a document has in a bucket.
type share struct{ document, count uint32 }

func newIndex(t *Tree) *index {
	type entry struct {
		box box
		share
	}
	x := &index{urls: t.URLs()}
	size := 0
	for _, cells := range t.documents {
		size += len(cells)
	}
	entries := make([]entry, 0, size)
	for document, url := range x.urls {
		for _, c := range t.documents[url] {
			entries = append(entries, entry{c.box, share{uint32(document), c.count}})
		}
	}
	// Most patterns fix the predicate, and many the object too.
	slices.SortFunc(entries, func(a, b entry) int {
		for _, axis := range [...]int{predicate, object, subject} {
			if a.box[axis] != b.box[axis] {
				return cmp.Compare(a.box[axis], b.box[axis])
			}
		}
		return 0
	})
	x.shares, x.buckets = make([]share, size), make([]bucket, 0, size)
	for i, e := range entries {
		x.shares[i] = e.share
		if i+1 == size || entries[i+1].box != e.box {
			x.buckets = append(x.buckets, bucket{e.box, uint32(i + 1)})
		}
	}
	level := parentsOf(x.buckets, func(b bucket) bounds { return b.box.bounds() })
	for x.levels = append(x.levels, level); len(level) > 1; x.levels = append(x.levels, level) {
		level = parentsOf(level, func(b bounds) bounds { return b })
	}
	return x
}

func parentsOf[T any](children []T, boundsOf func(T) bounds) (parents []bounds) {
	for siblings := range slices.Chunk(children, fanout) {
		parent := boundsOf(siblings[0])
		for _, sibling := range siblings[1:] {
			parent.include(boundsOf(sibling))
		}
		parents = append(parents, parent)
	}
	return parents
}

// search returns the numbers of the buckets that overlap a region.
func (x *index) search(region bounds) (found []int32) {
	var descend func(level, first int)
	descend = func(level, first int) {
		if level < 0 {
			for i := first; i < min(first+fanout, len(x.buckets)); i++ {
				if x.buckets[i].box.bounds().overlaps(region) {
					found = append(found, int32(i))
				}
			}
			return
		}
		for i := first; i < min(first+fanout, len(x.levels[level])); i++ {
			if x.levels[level][i].overlaps(region) {
				descend(level-1, i*fanout)
			}
		}
	}
	descend(len(x.levels)-1, 0)
	return found
}

func (x *index) sharesOf(bucket int32) []share {
	start := uint32(0)
	if bucket > 0 {
		start = x.buckets[bucket-1].end
	}
	return x.shares[start:x.buckets[bucket].end]
}
