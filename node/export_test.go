package node

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// Catalog returns what a query that starts here would know of the indexes.
func (n *Node) Catalog(ctx context.Context) (qgram.Catalog, error) {
	err := n.keeper.RefreshCatalog(ctx)
	return n.router.Table().Catalog(), err
}

// LiveGrams reads the whole gram index of the overlay.
func (n *Node) LiveGrams(ctx context.Context) (map[triples.Quad]bool, error) {
	live := map[triples.Quad]bool{}
	for b, err := range n.keeper.Read(ctx, routing.Ranges{keyspace.GramIndex.Range()}) {
		if err != nil {
			return nil, err
		}
		for _, entry := range b.Entries() {
			if !entry.Stamp().Deleted() {
				live[entry.Quad()] = true
			}
		}
	}
	return live, nil
}

// SummariesOf is what a query reads.
var SummariesOf = (*Node).summariesOf
