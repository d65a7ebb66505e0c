package operators

import (
	"context"
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// A joiner joins the rows of one job with this peer's entries.
type joiner struct {
	*task
	step *operator
	view replica.View
	rows *batch
	work *StepTrace

	constants [4]triples.ID
	graphs    map[triples.ID]bool // that are merged; nil for all
	previous  [3]triples.ID       // the last triple of a merge

	// oncePerRow is set where all matches of a row would hand on the same, and
	// oncePerGraph where all in one graph would.
	oncePerRow, oncePerGraph bool
	// wanting are the rows of the probe that is being read.
	wanting []int
}

// join joins rows with the entries of this peer's share.
func (t *task) join(view replica.View, j job, wanted probes, share *routing.Share) error {
	t.stale = t.stale || slices.ContainsFunc(view.Table.Covering(share.Ranges), t.keeper.MayBeStale)
	return t.operate(j.Step, func(o *operator, work *StepTrace) error {
		work.Shards = len(share.Ranges)
		joiner := &joiner{task: t, step: o, view: view, rows: j.Rows, work: work}
		joiner.prepare(wanted)
		for _, probe := range share.Probes {
			joiner.wanting = append(joiner.wanting[:0], wanted.rows[probe]...)
			for _, bounds := range share.Ranges.Overlapping(wanted.ranges[probe]) {
				for keys := wanted.ranges[probe].Intersect(bounds); !keys.Empty() && len(joiner.wanting) > 0; {
					var err error
					if keys.Start, err = joiner.read(keys); err != nil {
						return err
					}
				}
			}
		}
		return nil
	})
}

func (j *joiner) prepare(wanted probes) {
	pattern := j.step.Pattern
	var adds [4]bool
	for at, operand := range pattern.Terms {
		j.constants[at] = operand.Term.ID()
		adds[at] = operand.IsVariable && !wanted.bound[at] && slices.ContainsFunc(j.step.Next, func(next int) bool {
			return plan.Find(j.Plan.Steps[next].Input, operand.Slot) >= 0
		})
	}
	j.oncePerRow = pattern.Distinct && adds == [4]bool{}
	j.oncePerGraph = pattern.Distinct && adds == [4]bool{triples.Graph: true} && wanted.access.Index == triples.GraphIndex && j.rows.rows == 1
	if len(pattern.Graphs) > 0 {
		j.graphs = map[triples.ID]bool{}
		for _, graph := range pattern.Graphs {
			j.graphs[graph.ID()] = true
		}
	}
}

// read joins the entries in a range, and returns the key at which to go on.
func (j *joiner) read(keys triples.Range) (triples.Key, error) {
	for b, err := range j.view.Scan(keys) {
		if err != nil {
			return "", err
		}
		for i := range b.Len() {
			entry := b.At(i)
			if j.work.Entries++; !j.matches(entry) {
				continue
			}
			switch joined, err := j.joinEntry(entry); {
			case err != nil || len(j.wanting) == 0:
				return keys.End, err
			case joined && j.oncePerGraph:
				return triples.Prefix([]byte(entry.Key()[:triples.LeadSize])).End, nil
			}
		}
	}
	return keys.End, context.Cause(j.ctx)
}

// matches tests an entry against what is the same for all rows.
func (j *joiner) matches(entry block.Entry) bool {
	pattern := j.step.Pattern
	if entry.Stamp().Deleted() {
		return false
	}
	for at := range triples.Graph {
		if !pattern.Terms[at].IsVariable && entry.ID(at) != j.constants[at] {
			return false
		}
	}
	switch graph := entry.ID(triples.Graph); {
	case pattern.Terms[triples.Graph].IsVariable:
		return !graph.IsZero() // a variable never stands for the default graph
	case !pattern.Merged:
		return graph == j.constants[triples.Graph]
	case j.graphs != nil && !j.graphs[graph]:
		return false
	}
	// One triple's entries are neighbours, and no cut divides them.
	triple := [3]triples.ID{entry.ID(triples.Subject), entry.ID(triples.Predicate), entry.ID(triples.Object)}
	repeated := triple == j.previous
	j.previous = triple
	return !repeated
}

// joinEntry reports whether any row has passed.
func (j *joiner) joinEntry(entry block.Entry) (joined bool, err error) {
	if j.ctx.Err() != nil {
		return false, context.Cause(j.ctx)
	}
	still := j.wanting[:0]
	for _, place := range j.wanting {
		passed := j.bind(entry, place)
		if passed {
			if passed, err = j.emit(j.step); err != nil {
				return false, err
			}
		}
		if joined = joined || passed; !passed || !j.oncePerRow {
			still = append(still, place)
		}
	}
	j.wanting = still
	return joined, nil
}

func (j *joiner) bind(entry block.Entry, place int) bool {
	j.row.load(j.step.Step, j.rows, place)
	for at := range triples.Position(len(j.constants)) {
		if operand := &j.step.Pattern.Terms[at]; operand.IsVariable && !j.row.bind(operand.Slot, entry.ID(at), entry.Term(at)) {
			return false
		}
	}
	return true
}
