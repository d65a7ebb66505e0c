package operators

import (
	"github.com/triplemesh/triplemesh/internal/census"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/store"
)

// matchesAmong returns how many of a range's live entries are in the graphs of a pattern, at most.
func matchesAmong(pattern *plan.Pattern, live, named int) int {
	switch {
	case pattern.Merged:
		return live
	case pattern.Terms[keyspace.Graph] == plan.Operand{}:
		return live - named
	default:
		return named
	}
}

// count emits one row for each run of entries that agree in the terms that are wanted.
func (j *joiner) count(tally *plan.Tally, keys keyspace.Range) error {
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
		j.step.out.times = append(j.step.out.times, matches*j.rows.rows)
		return j.emit(j.step)
	})
	j.work.Entries += decoded
	return err
}

// recount lets the size of what this peer has of the pattern's range ride
// back to the initiator, unless that knows it well enough.
func (t *task) recount(view replica.View, d *division) error {
	const slack = 16 // entries that change no choice
	pattern := d.wanted.pattern
	if pattern.Estimate == nil || pattern.IsConfined || d.Read.IsCounted || t.station(d.At).batches > 1 || d.wanted.Len() > 1 || d.wanted.At(0) != pattern.Range() {
		return nil
	}
	whole, estimated := d.wanted.At(0), pattern.Estimate.Matches
	var counts []census.Part
	matches := 0
	for _, bounds := range d.own.Ranges.Overlapping(whole) {
		part := whole.Intersect(bounds)
		live, named, err := view.Count(part)
		if err != nil {
			return err
		}
		matches += matchesAmong(pattern, live, named)
		counts = append(counts, census.Part{Of: whole, Keys: part, Census: census.Census{Live: live, Named: named}})
	}
	hasAll := len(counts) > 0 && counts[0].Keys.Start == whole.Start && counts[len(counts)-1].Keys.End == whole.End && len(d.own.Ranges.Joined()) == 1
	if !hasAll || max(matches-estimated, estimated-matches) > slack+estimated/10 {
		t.notes.add(evidence{Counts: counts})
	}
	return nil
}
