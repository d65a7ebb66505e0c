// Package ingest takes a write from its acceptance to its acknowledgement:
// journal, stamp, cuts, delivery. It knows nothing of RDF syntax.
package ingest

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/indexer"
	"github.com/triplemesh/triplemesh/internal/journal"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/logs"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/sleep"
)

var log = logs.Ingest

const (
	// samplesPerShard estimate the size of a shard to within a few percent.
	samplesPerShard = 256
	// An interrupted write is tried again at growing intervals.
	firstRetry, lastRetry = 250 * time.Millisecond, 10 * time.Second
	// A journal up to this size goes in one message to each holder, and so in one transaction there.
	smallJournal = 256 << 10
)

// ErrPending reports a write that was accepted but is not acknowledged yet.
var ErrPending = errors.New("the write is in this peer's journal, and will be finished as soon as that is possible; do not repeat it")

// An Ingester carries out the writes that one peer accepts.
type Ingester struct {
	dir     string
	keeper  *replica.Keeper
	indexer *indexer.Indexer
	options journal.Options
	skew    time.Duration

	life       context.Context // accepted writes outlast their callers
	finishing  sync.WaitGroup
	unfinished atomic.Int64
	obstacles  sync.Map // the last error of each journal that waits

	mu         sync.Mutex
	clock      block.Stamp // the last stamp given
	last       *group      // the one that small writes join, unless it is closed
	isDraining atomic.Bool
}

// Sorting returns the options for sorting entries, with a RunSize, that are bound for shards of some size.
func Sorting(runSize, shardSize int) journal.Options {
	return journal.Options{RunSize: runSize, Stride: max(1, shardSize/samplesPerShard)}
}

// Start finishes, in the background, the writes whose journals are in dir.
// Work goes on until life ends.
func Start(life context.Context, dir string, keeper *replica.Keeper, grams *indexer.Indexer, options journal.Options) (*Ingester, error) {
	interrupted, err := journal.Recover(dir)
	if err != nil {
		return nil, err
	}
	in := &Ingester{dir: dir, keeper: keeper, indexer: grams, options: options, skew: keeper.Skew, life: life, last: noGroup()}
	for _, j := range interrupted {
		in.finish(j, indexer.Grams{})
	}
	return in, nil
}

// Wait waits for the background work to end. No Write may start after it.
func (in *Ingester) Wait() { in.finishing.Wait() }

// Unfinished returns the number of writes under way.
func (in *Ingester) Unfinished() int { return int(in.unfinished.Load()) }

// Obstacle returns what holds up some write that has been accepted, or nil.
func (in *Ingester) Obstacle() error {
	for _, err := range in.obstacles.Range {
		return err.(error)
	}
	return nil
}

// Write applies changes to the overlay, and returns the number of distinct
// quads that they insert. Unless an error is ErrPending, [replica.ErrLate] or
// [journal.ErrDamaged], nothing has changed.
// While Write runs, progress is told what share of the entries is stored.
func (in *Ingester) Write(ctx context.Context, changes iter.Seq2[journal.Change, error], progress func(share float64)) (int, error) {
	in.unfinished.Add(1)
	defer in.unfinished.Add(-1)
	if in.isDraining.Load() {
		return 0, errDraining
	}
	small, draft, err := in.gather(changes)
	switch {
	case err != nil:
		return 0, err
	case draft != nil:
		return in.writeAlone(ctx, draft, progress)
	default:
		return in.writeSmall(ctx, small, progress)
	}
}

// Shelve is [Ingester.Write] for the entries of [keyspace.ShelfIndex].
func (in *Ingester) Shelve(ctx context.Context, changes []journal.Change) error {
	in.unfinished.Add(1)
	defer in.unfinished.Add(-1)
	if in.isDraining.Load() {
		return errDraining
	}
	draft, err := journal.WriteTo(in.dir, []keyspace.Index{keyspace.ShelfIndex}, changes, in.options)
	if err == nil {
		_, err = in.writeAlone(ctx, draft, func(float64) {})
	}
	return err
}

// gather keeps a small write in memory, and puts any other in a draft. If the
// changes end in an error, it returns that unchanged and leaves nothing behind.
func (in *Ingester) gather(changes iter.Seq2[journal.Change, error]) (small []journal.Change, draft *journal.Draft, err error) {
	size := 0
	for change, failure := range changes {
		switch {
		case failure != nil:
			err = failure
		case draft != nil:
			err = draft.Add(change)
		default:
			if small, size = append(small, change), size+sizeOf(change); size > smallWrite {
				if draft, err = journal.Begin(in.dir, in.options); err == nil {
					err = draft.Add(small...)
				}
			}
		}
		if err != nil {
			break
		}
	}
	if draft == nil {
		return small, nil, err
	}
	if err == nil {
		err = draft.End()
	}
	if err != nil {
		return nil, nil, errors.Join(err, draft.Remove())
	}
	return nil, draft, nil
}

func (in *Ingester) writeAlone(ctx context.Context, draft *journal.Draft, progress func(share float64)) (int, error) {
	grams, err := in.accept(ctx, draft)
	if err != nil {
		return 0, err
	}
	entries := draft.Entries + grams.Len()
	done := in.finish(draft.Journal, grams)
	for {
		select {
		case <-done.advanced:
			progress(min(1, float64(done.entries.Load())/float64(max(1, entries))))
		case <-done.tried:
			return outcome(int(done.inserted.Load()), done.err)
		case <-ctx.Done():
			return outcome(0, context.Cause(ctx))
		}
	}
}

// outcome is what the caller of an accepted write is told.
func outcome(inserted int, delivery error) (int, error) {
	switch {
	case delivery == nil:
		return inserted, nil
	case isOver(delivery):
		return 0, delivery
	default:
		return 0, fmt.Errorf("%w: %w", ErrPending, delivery)
	}
}

// A tally follows the delivery of a journal.
type tally struct {
	entries, inserted atomic.Int64
	advanced          chan struct{}
	// tried is closed after the first try, of which err is the result.
	tried chan struct{}
	err   error
}

func (t *tally) advance(entries int) {
	t.entries.Add(int64(entries))
	select {
	case t.advanced <- struct{}{}:
	default:
	}
}

// counting passes blocks through, and counts the quads that they insert.
func (t *tally) counting(blocks iter.Seq2[*block.Block, error]) iter.Seq2[*block.Block, error] {
	return func(yield func(*block.Block, error) bool) {
		for b, err := range blocks {
			if err == nil && b.Index() == keyspace.SubjectIndex {
				t.inserted.Add(int64(live(b)))
			}
			if !yield(b, err) {
				return
			}
		}
	}
}

func live(b *block.Block) (count int) {
	for i := range b.Len() {
		if !b.At(i).Stamp().Deleted() {
			count++
		}
	}
	return count
}

// accept is the last point at which a write can be refused. Then it removes the draft.
// Else it returns the write's entries in the q-gram indexes that are known by now.
func (in *Ingester) accept(ctx context.Context, draft *journal.Draft) (grams indexer.Grams, err error) {
	defer func() {
		if err != nil {
			grams.Discard()
			err = errors.Join(err, draft.Remove())
		}
	}()
	var latest block.Stamp
	// A survey may tell of an index, whose shards must then be within reach too; or of its drop, after which they need not be.
	for isSurveyed := false; !isSurveyed; isSurveyed = err == nil && grams.AreCurrent() {
		grams.Discard()
		if grams, err = in.indexer.Derive(draft.Unsorted(keyspace.PredicateIndex)); err != nil {
			return grams, err
		}
		latest, err = in.keeper.Survey(ctx, func(index keyspace.Index) indexer.Blocks {
			if index == keyspace.GramIndex {
				return grams.Unsorted()
			}
			return draft.Unsorted(index)
		})
		if err != nil && grams.AreCurrent() {
			return grams, err
		}
	}
	if err := in.keeper.CutAhead(ctx, draft.Samples, in.options.Stride); err != nil {
		return grams, err
	}
	if err := grams.CutAhead(ctx); err != nil {
		return grams, err
	}
	draft.Samples = nil
	if err := draft.Commit(in.stamp(latest, draft.Span)); err != nil {
		return grams, fmt.Errorf("writing the journal: %w", err)
	}
	grams.Shift(draft.Stamp())
	return grams, nil
}

// stamp reserves a span of stamps that win over all that the holders have,
// however slow this machine's clock is.
func (in *Ingester) stamp(latest, span block.Stamp) block.Stamp {
	in.mu.Lock()
	defer in.mu.Unlock()
	stamp := max(block.StampAt(time.Now().Add(in.skew)), latest.Next(), in.clock.Next())
	in.clock = stamp + span
	return stamp
}

// finish delivers a journal until that succeeds.
// The grams that its acceptance has made serve the first try, and are then discarded.
func (in *Ingester) finish(j *journal.Journal, grams indexer.Grams) *tally {
	done := &tally{advanced: make(chan struct{}, 1), tried: make(chan struct{})}
	in.unfinished.Add(1)
	in.finishing.Go(func() {
		err := in.deliver(j, grams, done)
		grams.Discard()
		if done.err = err; isOver(err) {
			in.retire(j, err)
			close(done.tried)
			return
		}
		close(done.tried)
		defer in.obstacles.Delete(j)
		for wait := firstRetry; !isOver(err); wait = min(2*wait, lastRetry) {
			if before, _ := in.obstacles.Swap(j, err); before == nil && in.life.Err() == nil {
				log.Warnw("a write is not finished", "error", err)
			}
			if sleep.For(in.life, wait) != nil {
				j.Close()
				return
			}
			err = in.deliver(j, indexer.Grams{}, done)
		}
		in.retire(j, err)
	})
	return done
}

// isOver reports whether another try would be of no use.
func isOver(delivery error) bool {
	return delivery == nil || errors.Is(delivery, replica.ErrLate) || errors.Is(delivery, journal.ErrDamaged)
}

func (in *Ingester) deliver(j *journal.Journal, grams indexer.Grams, done *tally) error {
	defer in.keeper.HoldHorizon(j.Stamp())()
	return in.indexer.Follow(in.life, j.Unsorted(keyspace.PredicateIndex), grams, in.send(j, grams, done))
}

// send lets each index get as far as it can, so that little is left to a journal that might be lost.
func (in *Ingester) send(j *journal.Journal, grams indexer.Grams, done *tally) error {
	sorted := func(indexes ...keyspace.Index) iter.Seq2[*block.Block, error] {
		return done.counting(func(yield func(*block.Block, error) bool) {
			for _, index := range indexes {
				blocks := j.Sorted(index, in.keeper.ShardStart)
				if index == keyspace.GramIndex {
					blocks = grams.Sorted()
				}
				for b, err := range blocks {
					if !yield(b, err) {
						return
					}
				}
			}
		})
	}
	if j.Size() <= smallJournal {
		return in.keeper.Deliver(in.life, sorted(keyspace.AllIndexes()...), done.advance)
	}
	var indexes errgroup.Group
	var isLate atomic.Bool
	for _, index := range keyspace.AllIndexes() {
		indexes.Go(func() error {
			err := in.keeper.Deliver(in.life, sorted(index), done.advance)
			if errors.Is(err, replica.ErrLate) {
				isLate.Store(true)
				return nil
			}
			return err
		})
	}
	if err := indexes.Wait(); err != nil || !isLate.Load() {
		return err
	}
	return replica.ErrLate
}

func (in *Ingester) retire(j *journal.Journal, delivery error) {
	defer in.unfinished.Add(-1)
	end := j.Remove
	if errors.Is(delivery, journal.ErrDamaged) {
		log.Errorw("giving up a write", "error", delivery)
		end = j.SetAside
	}
	if err := end(); err != nil {
		log.Warnw("putting a journal away; the next start will deliver it again, which is harmless", "error", err)
	}
}
