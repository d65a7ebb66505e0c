package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/plan"
)

// A station is where a task gathers rows into a batch, before they go on from a place.
type station struct {
	plan.Place
	// The rows come in as input says, and wait as layout does. Only groups differ.
	input, layout []plan.Column
	rows          *batch  // nil while none wait
	outlet        *outlet // at the journey's end
	// quota is the size of the next batch, and batches the number of those before it.
	quota, batches int
	claimed        int // bytes, for the rows
	expected       int // rows, going by the batch before
}

// firstRemoteBatch is for a journey that may stop early. It is small enough to
// be made in a moment, and large enough for one holder's share of it to do.
const firstRemoteBatch = 2048

// firstResults lets the anchor start on a long answer, while the rest is made.
const firstResults = 8192

func (t *task) station(at plan.Place) *station {
	if s := t.stations[at]; s != nil {
		return s
	}
	s := &station{Place: at, layout: t.Plan.Layout(at), quota: plan.BatchRows}
	s.input = s.layout
	switch step := t.Plan.Steps[at.Step]; {
	case at.Step == t.End && step.Reduction == nil:
		s.outlet, s.quota = newOutlet(step, t.Tag), firstResults
	case at.Step == t.End:
		s.layout, s.outlet = step.Output(), newOutlet(step, t.Tag)
	case t.Wanted > 0 && step.Kind == plan.Match && !t.holdsAll():
		s.quota = max(t.Wanted, firstRemoteBatch)
	case t.Wanted > 0:
		s.quota = t.Wanted
	}
	t.stations[at] = s
	return s
}

// fill adds some columns of a batch to a station, and flushes that whenever it is full.
// Times are those of a [chunk], and view is scratch space.
func (t *task) fill(s *station, rows *batch, columns, times []int, view *batch) error {
	// Long texts go in few at a time, so that a batch ends soon after its limit.
	step := max(1, rows.rows*chunkText/max(chunkText, rows.text))
	for from := 0; from < rows.rows; from += view.rows {
		if s.rows == nil {
			s.rows, t.waiting = newBatch(s.layout), append(t.waiting, s)
			s.rows.reserve(s.expected)
		}
		room := min(s.quota, t.window.rowsOf(s.rows)) - s.rows.rows
		if s.outlet != nil && t.Wanted > 0 {
			room = min(room, t.Wanted-s.outlet.taken)
		}
		to := min(rows.rows, from+max(1, min(step, room)))
		if view.show(rows, columns, from, to); s.outlet != nil {
			s.rows = s.outlet.add(view, times[min(from, len(times)):], s.rows)
		} else {
			s.rows.appendAll(view)
		}
		if err := t.flushIfFull(s); err != nil {
			return err
		}
	}
	return nil
}

func (t *task) flushIfFull(s *station) error {
	switch {
	case s.outlet != nil && t.Wanted > 0 && s.outlet.taken >= t.Wanted:
		return errSufficient
	case s.rows == nil:
		return nil
	}
	if err := t.claimFor(s); err != nil || s.rows.rows < s.quota && !t.window.fills(s.rows) {
		return err
	}
	s.quota, s.expected = min(4*s.quota, plan.BatchRows), s.rows.rows
	if err := t.flush(s); err != nil || t.Wanted == 0 {
		return err
	}
	return t.drain(s.Place)
}

// take empties a station, and returns nil if it had no rows.
func (t *task) take(s *station) *batch {
	rows := s.rows
	s.rows, t.waiting = nil, slices.DeleteFunc(t.waiting, func(other *station) bool { return other == s })
	if rows == nil || rows.rows == 0 {
		return nil
	}
	if s.batches++; s.outlet != nil {
		return s.outlet.close(rows)
	}
	return rows
}

// flush sends the rows of a station on their way.
func (t *task) flush(s *station) (err error) {
	defer t.memory.Free(s.claimed)
	s.claimed = 0
	rows := t.take(s)
	switch {
	case t.enough.Load():
		return errEnough
	case rows == nil:
		return nil
	case s.outlet != nil:
		err = t.reply(t.newReply(rows))
	default:
		err = t.enter(s.Place, rows)
	}
	if err == nil { // else an anchor may still be reading them
		rows.recycle()
	}
	return err
}

// firstWaiting returns the earliest of the stations with rows that pass a test, or nil.
func (t *task) firstWaiting(test func(*station) bool) (first *station) {
	for _, s := range t.waiting {
		if test(s) && (first == nil || s.Before(first.Place)) {
			first = s
		}
	}
	return first
}

// flushAfter flushes those stations beyond a place that pass a test, until they stay empty.
func (t *task) flushAfter(at plan.Place, test func(*station) bool) error {
	t.unfinished++
	defer func() { t.unfinished-- }()
	for {
		next := t.firstWaiting(func(s *station) bool { return at.Before(s.Place) && test(s) })
		if next == nil {
			return nil
		}
		if err := t.flush(next); err != nil {
			return err
		}
	}
}

// drain takes the rows beyond a place through the rest of the plan, to learn whether more are wanted.
func (t *task) drain(at plan.Place) error {
	if err := t.flushAfter(at, func(*station) bool { return true }); err != nil || t.Routing == plan.Parallel {
		return err
	}
	return t.await()
}

// returnAll takes the rows of a pipeline that has no other step than its end.
func (t *task) returnAll(rows *batch) error {
	return t.fill(t.station(plan.Place{Step: t.End}), rows, below(len(rows.columns)), nil, new(batch))
}

// hasOtherWork reports whether rows wait that are not results yet.
func (t *task) hasOtherWork() bool {
	return slices.ContainsFunc(t.waiting, func(s *station) bool { return s.outlet == nil })
}
