// Package backstage lets this module reach what package node does not export.
// That package imports this one and sets its functions, which is why they take
// a *node.Node or a *node.Query as any.
package backstage

import (
	"context"

	"github.com/triplemesh/triplemesh/internal/dht"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/remote"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/rpc"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/store"
)

var (
	// PartsOf returns the parts of a peer, so that their counts can be read.
	PartsOf func(peer any) Parts
	// LatestRun describes a query, and how far its rows were read.
	LatestRun func(query any) Run
	// Baseline fetches all matches of each of a query's patterns to its peer, to
	// compare plans with. It joins nothing, so the rows are the matches.
	Baseline func(ctx context.Context, query any) (Work, error)
)

// Parts are those of one peer.
type Parts struct {
	Dir      string
	Overlay  *dht.Overlay
	Endpoint *rpc.Endpoint
	Store    *store.Store
	Router   *routing.Router
	Keeper   *replica.Keeper
	Engine   *operators.Engine
	Remote   *remote.Client
}

// A Run is one reading of a query's rows.
type Run struct {
	Form sparql.Form
	// IsOutward is set for a query that may send requests to outside endpoints. That is known before it runs.
	IsOutward bool
	Rows      int
	// Err ended them, if one did. IsAbandoned is set if the reader left first.
	Err         error
	IsAbandoned bool
}

// Work is what some queries took between peers.
type Work struct {
	Rows, Hops      int
	Messages, Bytes int64
}
