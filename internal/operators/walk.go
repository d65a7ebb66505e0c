package operators

import (
	"context"
	"math"

	"github.com/triplemesh/triplemesh/internal/interval"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/qgram"
)

// A walker runs the body of a stage in passes, on the initiator. No two passes
// make the same row, and together they make all that the stage may keep.
// Statistics only say how far each goes.
type walker struct {
	*Engine
	*plan.Walk
	ctx  context.Context
	plan *plan.Plan
	rows *finisher
	// pass runs the body of a plan, and gives its rows to the finisher.
	pass func(*plan.Plan) error

	situation plan.Situation
	// direct is the effort of one pass over all, and share the rows that an entry of the first axis is thought to make.
	direct, share float64
}

// A pass reads from leastGrowth to mostGrowth times the entries of those before it.
const leastGrowth, mostGrowth = 4, 16

// runStage gives a finisher the rows of its stage's body, or at least those that it may keep.
func (e *Engine) runStage(ctx context.Context, p *plan.Plan, unindexed bool, rows *finisher, pass func(*plan.Plan) error) error {
	if rows.stage.Walk == nil {
		return pass(p)
	}
	w := e.newWalker(p, rows.stage.Walk)
	switch w.ctx, w.rows, w.pass, w.situation.Unindexed = ctx, rows, pass, unindexed; {
	case len(rows.stage.Skyline) > 0:
		return w.frame()
	case w.Like != nil:
		return w.alongDistances()
	default:
		return w.alongValues()
	}
}

func (e *Engine) newWalker(p *plan.Plan, walk *plan.Walk) *walker {
	w := &walker{Engine: e, Walk: walk, plan: p, share: 1}
	w.situation = plan.Situation{Weights: e.weights(), Reach: e.reachIn(e.router.Table())}
	if e.liar != nil {
		e.liar.distort(&w.situation)
	}
	var rows float64
	w.direct, rows = w.Effort(p, w.situation)
	w.share = min(1, max(1, rows)/max(1, w.first().Matches()))
	return w
}

// first returns the pattern of the first axis.
func (w *walker) first() *plan.Pattern {
	return w.plan.Steps[w.Step].Join.Patterns[w.Axes[0].Pattern]
}

// entriesFor returns how many it should take to make some rows.
func (w *walker) entriesFor(rows float64) int { return int(min(math.MaxInt32, 2*rows/w.share)) }

// pays reports whether a pass over some entries of each axis is cheaper than one over all.
// That is not so if they are many, or if another pattern is a better start.
func (w *walker) pays(entries int) bool {
	if w.first().Estimate == nil && len(w.plan.Steps[w.Step].Join.Patterns) == 1 {
		return entries < math.MaxInt32
	}
	effort, _ := w.Effort(w.withFirst(entries), w.situation)
	if len(w.Axes) > 1 {
		effort *= 2 * float64(len(w.Axes)) // a frame always takes several round trips, so it has to save half
	}
	return entries < math.MaxInt32 && effort < w.direct
}

// withFirst returns a plan like that of a pass over some entries, before it is known where those lie.
func (w *walker) withFirst(entries int) *plan.Plan {
	return w.plan.Confined(w.Step, w.Axes[0].Pattern, interval.Of(w.first().Low, w.first().Low), entries)
}

// passOver reads some objects of the first axis, which have about so many entries, or an unknown number for 0.
func (w *walker) passOver(orders interval.Set, entries int) error {
	switch first := w.first(); {
	case len(orders.And(interval.Of(first.Low, first.High))) == 0:
		return nil
	case len(orders.Others()) == 0:
		return w.pass(w.plan)
	default:
		return w.pass(w.plan.Confined(w.Step, w.Axes[0].Pattern, orders, entries))
	}
}

func (w *walker) trails() (trails []*trail) {
	for _, leg := range w.Legs() {
		trails = append(trails, w.newTrail(w.first(), leg))
	}
	return trails
}

// stride returns the Orders that lie beyond so many entries of each trail, and how many come before those.
// If a pass over them would not pay, none lie beyond.
func (w *walker) stride(trails []*trail, entries int) (beyond interval.Set, found int) {
	if !w.pays(entries) {
		return nil, 0
	}
	for _, trail := range trails {
		reached, count := trail.reach(w.ctx, entries)
		beyond, found = beyond.Or(trail.Orders.Without(reached)), found+count
	}
	if found > leastGrowth*entries && !w.pays(found) { // many have the same Order
		return nil, 0
	}
	return beyond, max(1, found)
}

// alongValues widens the Orders that are read until they have all that could sort before the last row.
func (w *walker) alongValues() error {
	wanted, trails := w.rows.stage.Wants(), w.trails()
	unread, entries := interval.All(), w.entriesFor(float64(wanted))
	for len(unread) > 0 {
		beyond, found := w.stride(trails, entries)
		if err := w.passOver(unread.Without(beyond), found); err != nil {
			return err
		}
		last, held := w.rows.last()
		if unread = unread.And(beyond); held == wanted {
			unread = unread.And(w.Rivals(last))
		}
		entries = grown(max(entries, found/len(trails)), 2*wanted/max(1, held))
	}
	return nil
}

// alongDistances widens a search until it has found enough rows. What is too far for one is left to a scan.
func (w *walker) alongDistances() error {
	for read := -1; ; {
		search := w.searchBeyond(read)
		if err := w.pass(w.plan.AtDistances(w.Walk, read, search)); err != nil || search == nil {
			return err
		}
		if _, held := w.rows.last(); held == w.rows.stage.Wants() {
			return nil
		}
		read = search.Grams.Distance
	}
}

// searchBeyond returns the search for the pass after some distance, or nil if there is none that pays.
func (w *walker) searchBeyond(read int) *plan.Search {
	search := *w.Like
	index, isReady := w.router.Table().Catalog().Ready(search.Grams.Predicate)
	search.Grams.Index = index
	for most := min(qgram.MaxDistance, max(1, read+1+read/4)); most > read && isReady && !w.situation.Unindexed; most-- {
		search.Grams.Distance = most
		if _, isLongEnough := search.Grams.For(search.Text.Term.Value()); isLongEnough {
			if effort, _ := w.Effort(w.plan.AtDistances(w.Walk, read, &search), w.situation); 2*effort < w.direct {
				return &search
			}
		}
	}
	return nil
}

func grown(entries, growth int) int {
	return int(min(math.MaxInt32, int64(entries)*int64(min(max(growth, leastGrowth), mostGrowth))))
}

// foreseen returns a query whose walks have the estimates of their first passes.
func (e *Engine) foreseen(q *plan.Query) *plan.Query {
	copied := *q
	for stage := range q.Stages() {
		if stage.Walk == nil {
			continue
		}
		w := e.newWalker(&copied.Plan, stage.Walk)
		if w.Like != nil {
			copied.Plan = *w.plan.AtDistances(w.Walk, -1, w.searchBeyond(-1))
			continue
		}
		entries := w.entriesFor(float64(stage.Wants()))
		if len(stage.Skyline) > 0 {
			entries = w.entriesForFrame()
		}
		if w.pays(entries) {
			copied.Plan = *w.withFirst(entries)
		}
	}
	return &copied
}
