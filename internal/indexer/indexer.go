// Package indexer keeps the q-gram indexes of an overlay: it switches them on and
// off (switch.go), builds them (build.go), and makes the entries for writes (upkeep.go).
// It knows nothing of queries.
//
// The catalog rides on holder records. An index moves on to a state only after the
// one before is on all active holders of the predicate and gram shards:
//
//	Building  A holder's response to a write brings the catalog as it is after
//	          the write. So the write is in the builder's scan, or makes its own entries.
//	Ready     All entries are stored.
//	Closing   Holders refuse to read the index, while writes still keep it up.
//	Dropped   Writes leave it alone, and holders erase it.
//
// The first gram shard is the catalog's home. An operator's word goes there first,
// and its steward does the rest, and tells it last. So whoever is its steward
// after a crash sees from its record what is left to do.
package indexer

import (
	"context"
	"iter"
	"sync"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/qgram"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
)

var log = logs.Indexer

// Blocks are entries of one index. They can be read more than once.
type Blocks = iter.Seq2[*block.Block, error]

// An Indexer does one peer's part.
type Indexer struct {
	endpoint *rpc.Endpoint
	router   *routing.Router
	keeper   *replica.Keeper
	dir      string
	options  journal.Options
	running  sync.WaitGroup

	mu       sync.Mutex
	progress Progress
}

// New sets up the call that an indexer serves. It sorts in dir, which is that of the journals.
func New(endpoint *rpc.Endpoint, router *routing.Router, keeper *replica.Keeper, dir string, options journal.Options) *Indexer {
	x := &Indexer{endpoint: endpoint, router: router, keeper: keeper, dir: dir, options: options}
	askProgress.Handle(endpoint, x.serveProgress)
	return x
}

// Start begins the work in the background, which goes on until life ends.
func (x *Indexer) Start(life context.Context) { x.running.Go(func() { x.work(life) }) }

// Wait waits for the background work to end.
func (x *Indexer) Wait() { x.running.Wait() }

// Catalog returns what this peer knows of the indexes.
func (x *Indexer) Catalog() qgram.Catalog { return x.router.Table().Catalog() }

// homeKey lies in the catalog's home.
var homeKey = keyspace.Range{Start: keyspace.GramIndex.Range().Start, End: keyspace.GramIndex.Range().Start + "\x00"}

func (x *Indexer) home() *routing.Record { return x.router.Table().Overlapping(homeKey)[0] }
