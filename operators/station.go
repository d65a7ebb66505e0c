package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/plan"
)

// A station is where a task gathers rows into a batch, before they go on from a place.
type station struct {
	plan.Place
	layout []plan.Column
	rows   *batch  // nil while none wait
	outlet *outlet // at the journey's end
	// quota is the size of the next batch, and batches the number of those before it.
	quota, batches int
	claimed        int // bytes, for the rows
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
	switch step := t.Plan.Steps[at.Step]; {
	case at.Step == t.End && step.Reduction == nil:
		s.outlet, s.quota = newOutlet(step), firstResults
	case at.Step == t.End:
		s.layout, s.outlet = step.Output(), newOutlet(step)
	case t.Wanted > 0 && step.Kind == plan.Match && !t.holdsAll():
		s.quota = max(t.Wanted, firstRemoteBatch)
	case t.Wanted > 0:
		s.quota = t.Wanted
	}
	t.stations[at] = s
	return s
}

// put adds the task's row, which stands for a number of equal ones only if they are counted.
func (t *task) put(s *station, times int) {
	if s.rows == nil {
		s.rows, t.waiting = newBatch(s.layout), append(t.waiting, s)
	}
	if s.outlet != nil {
		s.rows = s.outlet.add(t.row, times, s.rows)
	} else {
		t.row.appendTo(s.rows, s.layout)
	}
}

// flushIfFull follows put.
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
	s.quota = min(4*s.quota, plan.BatchRows)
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
func (t *task) flush(s *station) error {
	defer t.memory.Free(s.claimed)
	s.claimed = 0
	switch rows := t.take(s); {
	case t.enough.Load():
		return errEnough
	case rows == nil:
		return nil
	case s.outlet != nil:
		return t.reply(t.newReply(rows))
	default:
		return t.enter(s.Place, rows)
	}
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
	end := t.station(plan.Place{Step: t.End})
	for place := range rows.rows {
		t.row.load(t.Plan.Steps[t.End].Input, rows, place)
		t.put(end, 1)
		if err := t.flushIfFull(end); err != nil {
			return err
		}
	}
	return nil
}

// hasOtherWork reports whether rows wait that are not results yet.
func (t *task) hasOtherWork() bool {
	return slices.ContainsFunc(t.waiting, func(s *station) bool { return s.outlet == nil })
}
