package node

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"

	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/triples"
)

// A writer collects the changes of one write in its journal. None takes effect
// before all are there, so it may read the overlay meanwhile.
type writer struct {
	node    *Node
	ctx     context.Context
	routing Routing
	// operation numbers the changes. Those of a later one win, and within one, inserts do.
	operation int
	yield     func(journal.Change, error) bool
	inserted  int
	changes   int
	hasTurn   bool // it holds Node.turn
}

var (
	errAbandoned = errors.New("the journal takes no more")
	errStale     = fmt.Errorf("%w: a holder is cut off from its co-holders and may have missed writes, so its answer cannot be acted on; start them again", ErrUnavailable)
)

// write applies the changes that fill makes, or none, and returns the number of distinct quads inserted.
func (n *Node) write(ctx context.Context, progress func(float64), fill func(*writer) error) (int, error) {
	ctx, done, err := n.begin(ctx)
	if err != nil {
		return 0, err
	}
	defer done()
	if progress == nil {
		progress = func(float64) {}
	}
	w := &writer{node: n, ctx: ctx}
	defer func() {
		if n.engine.Wrote(w.changes); w.hasTurn {
			<-n.turn
		}
	}()
	return n.ingester.Write(ctx, func(yield func(journal.Change, error) bool) {
		w.yield = yield
		if err := fill(w); err != nil && !errors.Is(err, errAbandoned) {
			yield(journal.Change{}, err)
		}
	}, progress)
}

func (w *writer) change(change journal.Change) error {
	if w.ctx.Err() != nil {
		return context.Cause(w.ctx)
	}
	if w.changes++; !w.yield(change, nil) {
		return errAbandoned
	}
	return nil
}

func (w *writer) delete(quad triples.Quad) error {
	return w.change(journal.Change{Quad: quad, Delete: true, Step: 2 * w.operation})
}

func (w *writer) insert(quad triples.Quad) error {
	w.inserted++
	return w.change(journal.Change{Quad: quad, Step: 2*w.operation + 1})
}

// read hands over each solution of a query, and fails unless they were all.
func (w *writer) read(q *Query, use func(solution []triples.Term) error) error {
	if !w.hasTurn {
		select {
		case w.node.turn <- struct{}{}:
			w.hasTurn = true
		case <-w.ctx.Done():
			return context.Cause(w.ctx)
		}
	}
	q.run.Unqueued = true // only one has the turn, and all other writes that read wait for it
	for solution, err := range q.solutions(w.ctx) {
		if err == nil {
			err = use(solution)
		}
		if err != nil {
			return err
		}
	}
	if q.Stale() {
		return errStale
	}
	if t := q.traversed; t != nil && t.End == Limited {
		return fmt.Errorf("%w: the update needs all that is reachable, but its traversal met the limit %s; raise that, or run it as a query with keep, and update from the graphs that it leaves",
			ErrTooLarge, t.Limits[0])
	}
	for _, source := range q.Sources() {
		if source.Incomplete != "" {
			return fmt.Errorf("%w: the update needs all that %s has, but %s", ErrSourceFailed, source.URL, source.Incomplete)
		}
	}
	return nil
}

func (w *writer) eachQuad(which graphs, use func(triples.Quad) error) error {
	q, err := w.node.quadsOf(which, w.routing)
	if err != nil {
		return err
	}
	return w.read(q, func(row []triples.Term) error { return use(quadOf(row)) })
}

func (w *writer) clear(which graphs) error { return w.eachQuad(which, w.delete) }

// quadOf takes a row without a graph for a triple.
func quadOf(row []triples.Term) triples.Quad {
	var terms [4]triples.Term
	copy(terms[:], row)
	return triples.Quad{Subject: terms[0], Predicate: terms[1], Object: terms[2], Graph: terms[3]}
}

// blankPrefix starts the labels of one document's blank nodes. Its 80 bits
// keep them apart from all others in the overlay.
func (n *Node) blankPrefix(scope string) string {
	if scope == "" {
		scope = rand.Text()
	}
	sum := sha256.Sum256([]byte(string(n.overlay.Self()) + scope))
	return base32.StdEncoding.EncodeToString(sum[:10])
}
