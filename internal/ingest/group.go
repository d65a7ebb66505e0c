package ingest

import (
	"context"
	"iter"
	"time"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/indexer"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// Small writes that arrive while one is under way form a group. It has one journal
// and one delivery, so its members share every sync and message. Each member has
// stamps of its own, as if they had come one after the other.
//
// No member suffers for another. If the group is refused, each is tried alone.
// If its delivery fails or stalls, each delivers its own entries, and is
// acknowledged for those while the journal waits for the rest.
const (
	// A write is small up to so many bytes, and a group takes members until it has fullGroup.
	smallWrite, fullGroup = 16 << 10, 256 << 10
	// A group waits at most so long for the one before it, which may be held up by distant or silent holders.
	gatherPatience = 10 * time.Millisecond
	// Members go their own ways if the group takes longer than this to be accepted, or then to be delivered.
	groupPatience = time.Second
)

func sizeOf(change journal.Change) int {
	const overhead = 64
	q := change.Quad
	return overhead + len(keyspace.Encoded(q.Subject)) + len(keyspace.Encoded(q.Predicate)) + len(keyspace.Encoded(q.Object)) + len(keyspace.Encoded(q.Graph))
}

type group struct {
	// These change under Ingester.mu, until isClosed.
	changes              []journal.Change
	members, steps, size int
	isClosed             bool

	// Once decided is closed, the group has a stamp and a delivery, or else was refused.
	decided  chan struct{}
	stamp    block.Stamp
	delivery *tally
	// over is closed when the first member, which does the work, has its answer.
	over chan struct{}
}

// join adds a write to the open group, and returns its changes with the steps that
// they have there. The member that opens a group is told when the one before it is over.
func (in *Ingester) join(changes []journal.Change) (g *group, own []journal.Change, before <-chan struct{}) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if g = in.last; g.isClosed || g.size >= fullGroup {
		before, g = g.over, &group{decided: make(chan struct{}), over: make(chan struct{})}
		in.last = g
	}
	start, firstStep := len(g.changes), g.steps
	for _, change := range changes {
		change.Step += firstStep
		g.changes, g.steps, g.size = append(g.changes, change), max(g.steps, change.Step+1), g.size+sizeOf(change)
	}
	g.members++
	return g, g.changes[start:], before
}

// noGroup stands before the first.
func noGroup() *group {
	g := &group{isClosed: true, over: make(chan struct{})}
	close(g.over)
	return g
}

func (in *Ingester) writeSmall(ctx context.Context, changes []journal.Change, progress func(share float64)) (int, error) {
	g, own, before := in.join(changes)
	if before != nil {
		defer close(g.over)
		select {
		case <-before:
		case <-time.After(gatherPatience):
		}
		in.decide(g)
	}
	if <-g.decided; g.delivery == nil {
		draft, err := journal.Write(in.dir, changes, in.options)
		if err != nil {
			return 0, err
		}
		return in.writeAlone(ctx, draft, progress)
	}

	var groupErr error
	select {
	case <-g.delivery.tried:
		if groupErr = g.delivery.err; groupErr == nil {
			return inserted(own), nil
		}
	case <-time.After(groupPatience):
	case <-ctx.Done():
		return outcome(0, context.Cause(ctx))
	}
	err := in.keeper.Deliver(ctx, blocksOf(own, g.stamp, keyspace.Indexes()...), func(int) {})
	err = in.indexer.Follow(ctx, blocksOf(own, g.stamp, keyspace.PredicateIndex), indexer.Grams{}, err)
	if err != nil && groupErr != nil && isOver(groupErr) {
		err = groupErr // no journal is left to finish it
	}
	return outcome(inserted(own), err)
}

// decide closes a group, and accepts it if it can. A single member is left to itself.
func (in *Ingester) decide(g *group) {
	defer close(g.decided)
	in.mu.Lock()
	g.isClosed = true
	in.mu.Unlock()
	if g.members == 1 {
		return
	}
	ctx, cancel := context.WithTimeout(in.life, groupPatience)
	defer cancel()
	var grams indexer.Grams
	draft, err := journal.Write(in.dir, g.changes, in.options)
	if err == nil {
		grams, err = in.accept(ctx, draft)
	}
	if err != nil {
		log.Debugw("trying the writes of a group one by one", "error", err)
		return
	}
	g.stamp, g.delivery = draft.Stamp(), in.finish(draft.Journal, grams)
}

// inserted counts the distinct quads that changes leave inserted.
func inserted(changes []journal.Change) (count int) {
	latest := map[triples.Quad]block.Stamp{}
	for _, change := range changes {
		latest[change.Quad] = max(latest[change.Quad], change.Stamp())
	}
	for _, stamp := range latest {
		if !stamp.Deleted() {
			count++
		}
	}
	return count
}

func blocksOf(changes []journal.Change, stamp block.Stamp, indexes ...keyspace.Index) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		var sorter block.Sorter
		for _, change := range changes {
			sorter.Add(change.Quad, stamp+change.Stamp())
		}
		for _, index := range indexes {
			for b := range sorter.Blocks(index) {
				if !yield(b, nil) {
					return
				}
			}
		}
	}
}
