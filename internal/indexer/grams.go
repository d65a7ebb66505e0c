package indexer

import (
	"context"
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
)

// Grams are the entries that some indexes have for some quads, sorted on disk. The zero value has none.
type Grams struct {
	indexes []qgram.Index
	sorted  *journal.Draft // nil without entries
	x       *Indexer
}

// Derive makes the entries for quads, in all indexes that are kept up as far as this peer knows.
// Each has the stamp of its quad. The caller must discard them.
func (x *Indexer) Derive(quads Blocks) (Grams, error) {
	return x.derive(x.Catalog().Where(qgram.State.IsKeptUp), quads)
}

func (x *Indexer) derive(indexes []qgram.Index, quads Blocks) (Grams, error) {
	g := Grams{indexes: indexes, x: x}
	if len(indexes) == 0 {
		return g, nil
	}
	var err error
	for b, failure := range quads {
		for i := 0; failure == nil && i < b.Len(); i++ {
			failure = g.add(b.At(i))
		}
		if err = failure; err != nil {
			break
		}
	}
	if err == nil && g.sorted != nil {
		err = g.sorted.End()
	}
	if err != nil {
		g.Discard()
		return Grams{}, err
	}
	return g, nil
}

func (g *Grams) add(quad block.Entry) (err error) {
	for _, index := range g.indexes {
		for entry := range index.Entries(quad.Quad()) {
			if g.sorted == nil {
				if g.sorted, err = journal.BeginSort(g.x.dir, keyspace.GramIndex, g.x.options); err != nil {
					return err
				}
			}
			if err := g.sorted.Put(entry, quad.Stamp()); err != nil {
				return err
			}
		}
	}
	return nil
}

// AreCurrent reports whether no index has become known, or been dropped, since they were made.
func (g Grams) AreCurrent() bool {
	return slices.Equal(g.indexes, g.x.Catalog().Where(qgram.State.IsKeptUp))
}

// beyond returns the other indexes that are kept up.
func (x *Indexer) beyond(indexes []qgram.Index) []qgram.Index {
	return slices.DeleteFunc(x.Catalog().Where(qgram.State.IsKeptUp), func(index qgram.Index) bool { return slices.Contains(indexes, index) })
}

// Len returns the number of entries.
func (g Grams) Len() int {
	if g.sorted == nil {
		return 0
	}
	return g.sorted.Entries
}

// Shift adds to all stamps, for quads that were read before their journal was committed.
func (g Grams) Shift(stamp block.Stamp) {
	if g.sorted != nil {
		g.sorted.Shift(stamp)
	}
}

// CutAhead makes the cuts that the entries will need.
func (g Grams) CutAhead(ctx context.Context) error {
	if g.sorted == nil {
		return nil
	}
	return g.x.keeper.CutAhead(ctx, g.sorted.Samples, g.x.options.Stride)
}

// Unsorted yields the entries in no order.
func (g Grams) Unsorted() Blocks {
	return g.read(func() Blocks { return g.sorted.Unsorted(keyspace.GramIndex) })
}

// Sorted yields the entries in key order, in blocks that end where shards do.
func (g Grams) Sorted() Blocks {
	return g.read(func() Blocks { return g.sorted.Sorted(keyspace.GramIndex, g.x.keeper.ShardStart) })
}

// errUnreadable is no [journal.ErrDamaged], since the entries can be made again.
var errUnreadable = errors.New("the sorted entries of a q-gram index cannot be read back from this peer's disk")

func (g Grams) read(blocks func() Blocks) Blocks {
	return func(yield func(*block.Block, error) bool) {
		if g.sorted == nil {
			return
		}
		for b, err := range blocks() {
			if err != nil {
				err = errUnreadable
			}
			if !yield(b, err) {
				return
			}
		}
	}
}

// Discard frees the disk.
func (g Grams) Discard() {
	if g.sorted == nil {
		return
	}
	if err := g.sorted.Remove(); err != nil {
		log.Warnw("removing sorted entries; the next start will", "error", err)
	}
}
