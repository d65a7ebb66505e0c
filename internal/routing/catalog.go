package routing

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
)

// The catalog of q-gram indexes rides on the records of two key spaces. Those of
// the predicate index tell it to every writer, and those of the gram index to its readers.

// maxCatalogCalls allows for holders that are silent, or have handed their shard over.
const maxCatalogCalls = 4

// CatalogRanges returns the keys of the shards that keep the catalog.
func CatalogRanges() Ranges {
	return Ranges{keyspace.PredicateIndex.Range(), keyspace.GramIndex.Range()}
}

func (r *Record) keepsCatalog() bool {
	index := r.Range.Start.Index()
	return index == keyspace.PredicateIndex || index == keyspace.GramIndex
}

// Catalog returns what all records together say of the indexes.
func (t *Table) Catalog() qgram.Catalog { return t.catalog }

// WithCatalog returns the record with a catalog merged in, if it is of a shard that keeps one.
func (r *Record) WithCatalog(catalog qgram.Catalog) *Record {
	if !r.keepsCatalog() {
		return r
	}
	return r.mergePast(Past{Catalog: catalog})
}

// RefreshCatalog brings the table's catalog up to date. A holder of a shard that
// has it is told of changes, and any other peer asks such a holder at random.
func (r *Router) RefreshCatalog(ctx context.Context) error {
	if slices.ContainsFunc(r.Own(), func(shard *Record) bool {
		return shard.keepsCatalog() && shard.Holder(r.overlay.Self()).State.Active()
	}) {
		return nil
	}
	var shard *Record
	for range maxCatalogCalls {
		shards := r.Table().Covering(CatalogRanges())
		shard = shards[rand.N(len(shards))]
		holders := r.Reachable(shard)
		if len(holders) == 0 {
			continue
		}
		holder, first := holders[rand.N(len(holders))], keyspace.Range{Start: shard.Range.Start, End: shard.Range.Start + "\x00"}
		if err := r.ask(ctx, map[peer.ID][]keyspace.Range{holder: {first}}); err != nil {
			return err
		}
		if r.answers(holder) && r.Table().Overlapping(first)[0].Holder(holder).State.Active() {
			return nil
		}
	}
	return r.unavailable(Records{shard})
}
