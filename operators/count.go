package operators

import (
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/store"
	"github.com/triplemesh/triplemesh/plan"
	"github.com/triplemesh/triplemesh/routing"
	"github.com/triplemesh/triplemesh/triples"
)

// matchesAmong returns how many of a range's live entries are in the graphs of a pattern, at most.
func matchesAmong(pattern *plan.Pattern, live, named int) int {
	switch {
	case pattern.Merged:
		return live
	case pattern.Terms[triples.Graph] == plan.Operand{}:
		return live - named
	default:
		return named
	}
}

// count emits one row for each run of entries that agree in the terms that are wanted.
func (j *joiner) count(tally *plan.Tally, keys triples.Range) error {
	index, wanted, keyLength := tally.Access.Index, tally.Positions(), 1
	if len(wanted) > 0 {
		keyLength = len(index.AppendKey(nil, &j.constants, 0, tally.Terms))
	}
	decoded, err := j.view.Runs(keys, keyLength, func(run store.Run) error {
		matches := matchesAmong(j.pattern, run.Live, run.Named)
		if err := j.stopped(); err != nil || matches == 0 {
			return err
		}
		j.row.load(nil, j.rows, 0)
		for _, at := range wanted {
			j.row.bind(j.pattern.Terms[at].Slot, run.Entry.ID(at), run.Entry.Term(at))
		}
		_, err := j.emit(j.step, matches*j.rows.rows)
		return err
	})
	j.work.Entries += decoded
	return err
}

// recount lets the size of what this peer has of the pattern's range ride
// back to the initiator, unless that knows it well enough.
func (j *joiner) recount(share *routing.Share) error {
	const slack = 16 // entries that change no choice
	if j.pattern.Estimate == nil || len(j.probes.ranges) > 1 || j.probes.ranges[0] != j.pattern.Range() {
		return nil
	}
	whole, estimated := j.probes.ranges[0], j.pattern.Estimate.Matches
	for _, bounds := range share.Ranges.Overlapping(whole) {
		part := whole.Intersect(bounds)
		tally, err := j.view.Tally(part)
		if err != nil {
			return err
		}
		if matches := matchesAmong(j.pattern, tally.Live, tally.Named); part != whole || max(matches-estimated, estimated-matches) > slack+estimated/10 {
			j.notes.add(evidence{Counts: []census.Part{{Of: whole, Keys: part, Census: census.Census{Live: tally.Live, Named: tally.Named}}}})
		}
	}
	return nil
}
