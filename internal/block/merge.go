package block

import (
	"container/heap"
	"iter"
)

// Union merges two sorted lists of entries; of two with one key, the greater
// stamp stays. It also reports whether the result differs from old.
func Union(old, added []Entry) (merged []Entry, changed bool) {
	merged = make([]Entry, 0, len(old)+len(added))
	for len(old) > 0 && len(added) > 0 {
		switch order := old[0].Compare(added[0]); {
		case order < 0:
			merged, old = append(merged, old[0]), old[1:]
		case order > 0:
			merged, added, changed = append(merged, added[0]), added[1:], true
		case added[0].Stamp() > old[0].Stamp():
			old = old[1:]
		default:
			added = added[1:]
		}
	}
	return append(append(merged, old...), added...), changed || len(added) > 0
}

// A Run yields the blocks of a sorted run one by one, and then nil.
type Run func() (*Block, error)

// Merge yields the entries of runs of one index in key order, each key once
// with its greatest stamp.
func Merge(runs []Run) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		var heads cursors
		for _, run := range runs {
			first, err := run()
			if err != nil {
				yield(Entry{}, err)
				return
			}
			if first != nil {
				heads = append(heads, &cursor{run: run, block: first})
			}
		}
		heap.Init(&heads)
		var last Entry
		for len(heads) > 0 {
			if entry := heads[0].entry(); last.block == nil || last.Compare(entry) != 0 {
				if last = entry; !yield(entry, nil) {
					return
				}
			}
			if err := heads.advance(); err != nil {
				yield(Entry{}, err)
				return
			}
		}
	}
}

type cursor struct {
	run   Run
	block *Block
	at    int
}

func (c *cursor) entry() Entry { return c.block.At(c.at) }

// cursors is a heap with the least key on top, and of equal keys the greatest stamp.
type cursors []*cursor

func (h *cursors) advance() (err error) {
	top := (*h)[0]
	if top.at++; top.at == top.block.Len() {
		top.at = 0
		if top.block, err = top.run(); err != nil {
			return err
		}
	}
	if top.block == nil {
		heap.Pop(h)
	} else {
		heap.Fix(h, 0)
	}
	return nil
}

func (h cursors) Len() int      { return len(h) }
func (h cursors) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(x any)   { *h = append(*h, x.(*cursor)) }

func (h cursors) Less(i, j int) bool {
	x, y := h[i].entry(), h[j].entry()
	if order := x.Compare(y); order != 0 {
		return order < 0
	}
	return x.Stamp() > y.Stamp()
}

func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
