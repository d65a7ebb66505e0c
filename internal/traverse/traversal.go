// Package traverse reads the Linked Data Web for one query. It follows the IRIs of the
// triples that match the query's patterns until nothing new is reachable, or a limit is met.
//
// One goroutine does the bookkeeping (traversal.go). It learns from the query's text what to look for
// (scope.go), asks for the best documents that their hosts have room for (frontier.go, visit.go), keeps
// their triples (graph.go), and finds links in those (links.go, schema.go, trust.go) and in the overlay
// (overlay.go). The overlay's summary adds documents, and ranks them (guide.go). Meanwhile the plan's
// operators get solutions as soon as their triples are there (outside.go, join.go).
//
// It knows nothing of HTTP, which is left to package web, or of how the overlay is read, which is left to a [Peer].
package traverse

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/qtree"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/spill"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/web"
	"github.com/triplemesh/triplemesh/triples"
)

// A Peer is the initiator, as far as a traversal needs it. It is safe for concurrent use.
type Peer interface {
	// Select answers a query from the overlay alone, with the dataset of the one that traverses.
	Select(context.Context, *sparql.Query) iter.Seq2[[]triples.Term, error]
	// Schema reads that of the default graph, with [Traversal.SchemaOutside]. It is nil if the query has no pattern there.
	Schema(context.Context) (*entail.Schema, error)
}

// A Strategy says how documents are found.
type Strategy uint8

// The strategies.
const (
	Mixed Strategy = iota
	BottomUp
	TopDown
)

// Options are those of one traversal. Its limits must be set.
type Options struct {
	Strategy Strategy
	// Seeds are URLs, as [web.Locate] gives them.
	Seeds []string
	// Best, unless 0, bounds the documents that only the summary leads to.
	Best        int
	SkipSeeAlso bool
	Rules       entail.Rules
	// HasSources is set if the query reads endpoints too, whose triples the traversal does not see.
	HasSources bool

	MaxDocuments, MaxDepth int
	MaxBytes               int64
	MaxTime                time.Duration
	MaxMemory              int

	// BlankPrefix begins the labels of all blank nodes.
	BlankPrefix string
	Revalidate  bool
	// Visit, if set, is told of each URL that has been asked for, one at a time. It returns the bytes that it holds on to.
	Visit func(Page) (held int)
}

// A Page is what a URL has given.
type Page struct {
	URL   string
	Quads []triples.Quad
	Bytes int64
	// IsGone is set if the server says that no document is there. Without either, that is not known.
	IsRead, IsGone bool
}

// A Traversal lasts for one run of a query, or one crawl. It must be closed.
type Traversal struct {
	Options
	client *web.Client
	budget *spill.Budget
	peer   Peer
	scope  *scope // nil for a crawl
	graph  *graph
	hints  hints
	// pulled has the patterns for which the graph has all of the overlay's matches. It is complete before the plan is made.
	pulled map[[3]triples.Term]bool

	// schemaPatterns has as its keys the terms of those that the schema is read with. The summary may have matches for them.
	schemaPatterns sync.Map

	began time.Time
	stop  context.CancelCauseFunc
	ended chan struct{} // nil unless it was started
	err   error
	// isAwaited is set once the answer has depended on the end.
	isAwaited atomic.Bool
	events    chan event
	working   sync.WaitGroup

	// The rest belongs to the goroutine of run.
	frontier
	overlay  *document
	guide    *guide // nil without a summary
	keepsAll bool
	rules    map[triple][]rule
	shapes   [shapes]bool // of the rules' keys
	lookups  map[term]lookup
	matches  []match
	// demanded are the keys that the overlay has yet to be asked for.
	demanded  []triple
	isPulling bool
	// linking are owl:sameAs and its subproperties.
	linking []triples.Term
	// widenedAt is the size of the graph, and the documents that were answered, when the schema was last read.
	widenedAt [2]int
	pending   int // events

	memory      spill.Claim
	heldByVisit int
	tally
}

// An event is the end of some work that was done meanwhile.
type event func() error

// New returns a traversal that has done nothing yet.
func New(client *web.Client, budget *spill.Budget, options Options) *Traversal {
	t := &Traversal{
		Options: options, client: client, budget: budget, memory: budget.Claim(), graph: newGraph(), began: time.Now(), events: make(chan event),
		frontier: frontier{maxDepth: options.MaxDepth, documents: map[string]*document{}, hosts: map[string]*host{}},
		overlay:  &document{state: read}, pulled: map[[3]triples.Term]bool{}, rules: map[triple][]rule{}, lookups: map[term]lookup{},
		linking: []triples.Term{vocabulary.SameAs},
	}
	for _, url := range options.Seeds {
		t.link(t.overlay, url, viaSeed)
	}
	return t
}

func (t *Traversal) isReasoning() bool { return t.Rules != entail.Rules{} }

// Prepare finds the documents that a query starts from. It asks the overlay, but not the Web. Without it, the traversal is a crawl.
func (t *Traversal) Prepare(ctx context.Context, q *sparql.Query, peer Peer, summary []*qtree.Tree) error {
	t.peer, t.scope, t.hints.isWanted = peer, scopeOf(q), t.Strategy == Mixed
	t.keepsAll = t.scope.readsAll || t.isReasoning()
	if len(summary) > 0 && t.Strategy != BottomUp {
		t.guide = newGuide(t, summary)
	}
	t.followQuery()
	if err := t.pullPatterns(ctx); err != nil {
		return err
	}
	if err := t.pullNamed(ctx); err != nil {
		return err
	}
	if t.isReasoning() {
		if err := t.widen(ctx); err != nil {
			return err
		}
	}
	if t.guide != nil {
		ranked, err := t.guide.ranking()(ctx)
		if err != nil {
			return err
		}
		t.choose(ranked)
	}
	t.graph.show(false)
	return t.account()
}

func (t *Traversal) followQuery() {
	for _, iri := range t.scope.iris {
		t.follow(t.graph.number(iri), t.overlay, viaQuery)
	}
	for _, pattern := range t.scope.patterns {
		key := t.graph.numbered(termsOf(pattern))
		t.addRule(key, rule{twinsOf(pattern), viaLink})
		if t.Rules.RDFS {
			t.defineTermsOf(key, pattern.Predicate.Term, t.overlay)
		}
	}
	if t.Strategy == Mixed {
		for _, d := range t.documents {
			d.awaited = math.MaxFloat32 // what the user has named goes first
			t.update(d)
		}
	}
}

// Start begins to read documents.
func (t *Traversal) Start(ctx context.Context) {
	ctx, t.stop = context.WithCancelCause(ctx)
	t.ended = make(chan struct{})
	timer := time.AfterFunc(t.MaxTime-time.Since(t.began), func() { t.stop(LimitTime) })
	go func() {
		defer close(t.ended)
		defer timer.Stop()
		t.finish(t.run(ctx))
	}()
}

var errClosed = errors.New("the traversal is closed")

// run returns nil when nothing is left to do, and else a [Limit] or another cause.
func (t *Traversal) run(ctx context.Context) error {
	for {
		if limit := t.passedLimit(); limit != "" && t.inFlight+len(t.ready) > 0 {
			return limit
		}
		t.ask(ctx)
		t.pullDemanded(ctx)
		t.rank(ctx)
		var err error
		switch now := [2]int{len(t.graph.stated.triples), t.asked}; {
		case t.pending > 0:
			t.pending--
			err = (<-t.events)()
		case t.isReasoning() && now != t.widenedAt:
			t.widenedAt, err = now, t.widen(ctx)
		default:
			return nil
		}
		t.graph.show(false)
		if err := cmp.Or(context.Cause(ctx), err, t.account()); err != nil {
			return err
		}
	}
}

// passedLimit also has the memory once a document has not fitted, and more than half of it is taken.
func (t *Traversal) passedLimit() Limit {
	switch size := t.size(); {
	case t.bytes > t.MaxBytes:
		return LimitBytes
	case size > t.MaxMemory || size > t.MaxMemory/2 && slices.Contains(t.limits, LimitMemory):
		return LimitMemory
	}
	return ""
}

// finish ends the work that is under way, and lets the joins end.
func (t *Traversal) finish(cause error) {
	t.stop(cmp.Or(cause, errClosed))
	for ; t.pending > 0; t.pending-- {
		_ = (<-t.events)() // each fails for the same cause, and is counted
	}
	t.working.Wait()
	switch limit, isLimit := errors.AsType[Limit](cause); {
	case isLimit:
		t.meet(limit)
	case errors.Is(cause, errClosed):
		t.wasClosed = true
	default:
		t.err = cause
	}
	if t.isReasoning() && !t.wasClosed && t.err == nil {
		t.weighTrust()
	}
	t.took = time.Since(t.began)
	t.graph.show(true)
}

// meanwhile does some work that may wait, and then has its end dealt with in turn.
func (t *Traversal) meanwhile(work func() event) {
	t.pending++
	t.working.Go(func() { t.events <- work() })
}

func (t *Traversal) meet(limit Limit) {
	if !slices.Contains(t.limits, limit) {
		t.limits = append(t.limits, limit)
	}
}

// Wait returns when nothing more will be read. A limit is no error.
func (t *Traversal) Wait(ctx context.Context) error {
	select {
	case <-t.ended:
		t.isAwaited.Store(true)
		return t.err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// Close ends all requests, and tells what has been read.
func (t *Traversal) Close() Report {
	if t.ended != nil {
		t.stop(errClosed)
		<-t.ended
	}
	t.memory.Release()
	return t.sumUp()
}
