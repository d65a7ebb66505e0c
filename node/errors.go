package node

import (
	"errors"

	"github.com/triplemesh/triplemesh/internal/ingest"
	"github.com/triplemesh/triplemesh/internal/operators"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
	"github.com/triplemesh/triplemesh/internal/store"
)

// The kinds of error, to be told apart with [errors.Is].
var (
	// ErrInvalid marks a query, an option or a document that is wrong.
	ErrInvalid = plan.ErrInvalid
	// ErrUnsupported marks valid SPARQL that this version does not evaluate.
	ErrUnsupported = plan.ErrUnsupported
	// ErrTooLarge marks a query or a document that is beyond a limit on size or memory.
	ErrTooLarge = plan.ErrTooLarge
	// ErrUnavailable marks shards that are needed and have too few holders within
	// reach, or a peer that is busy with its limit of queries.
	ErrUnavailable = routing.ErrUnavailable
	// ErrSourceFailed marks an outside endpoint that gave no whole answer. The text names it.
	ErrSourceFailed = operators.ErrSourceFailed
	// ErrPending marks a write that is accepted but not finished. The peer
	// finishes it by itself. After any other error, it has changed nothing.
	ErrPending = ingest.ErrPending
	// ErrDiskFull marks a write for which this peer, or too many holders, have no room.
	ErrDiskFull = store.ErrFull
	// ErrRefused marks a Leave or Forget that would lose data or makes no sense, and a change of an index that cannot be made.
	ErrRefused = replica.ErrRefused
	// ErrNoGraph marks a COPY or MOVE from a named graph that has no triples.
	ErrNoGraph = errors.New("there is no such graph")
	// ErrGraphExists marks a CREATE of a graph that has triples.
	ErrGraphExists = errors.New("the graph exists already")
	// ErrClosed is returned once Close has been called.
	ErrClosed = errors.New("the peer is stopping")
)

// invalid marks an error as ErrInvalid, and keeps its text.
type invalid struct{ error }

func (e invalid) Unwrap() []error { return []error{e.error, ErrInvalid} }
