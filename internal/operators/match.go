package operators

import (
	"errors"
	"slices"

	"github.com/triplemesh/triplemesh/internal/idset"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// match chooses the next move for some rows within a Match, and makes it. Rows
// that bind other variables of its patterns get a choice of their own.
func (t *task) match(at plan.Place, rows *batch) error {
	join, s := t.Plan.Steps[at.Step].Join, t.station(at)
	// Questions differ by their tags.
	if join.Patterns[0].Distinct && (at.Done != 0 || at.Step != t.start) {
		rows = rows.distinct() // else the ways to one term would multiply along a chain
	}
	var keys []int // columns
	for column, c := range s.layout {
		if join.Mentioning(c.Slot)&^at.Done != 0 {
			keys = append(keys, column)
		}
	}
	parts := rows.byBinding(keys)
	t.unfinished += len(parts)
	for _, part := range parts {
		t.unfinished--
		bound := slices.DeleteFunc(slices.Clone(keys), func(column int) bool { return part.columns[column].ids[0].IsZero() })
		if err := t.move(s, part, bound, t.situation(s, part, bound)); err != nil {
			return err
		}
	}
	return nil
}

func (t *task) move(s *station, rows *batch, bound []int, situation plan.Situation) error {
	move := t.Plan.Choose(s.Place, situation)
	switch {
	case move.Method == plan.GramSearch:
		return t.search(s, move, rows, bound)
	case move.Branches == nil:
		j := t.newJob(s.Place, move, rows)
		return t.advance(j, t.probes(j), nil)
	case t.holdsUp(true):
		return t.fork(s.Place, rows)
	default:
		slots := make([]int, len(bound))
		for i, column := range bound {
			slots[i] = s.layout[column].Slot
		}
		err := t.joinBranches(s, move, rows, slots)
		if errors.Is(err, errOverflow) && len(move.Branches) > 1 {
			situation.HasOverflowed = true
			return t.move(s, rows, bound, situation)
		}
		return err
	}
}

func (t *task) newJob(at plan.Place, move plan.Move, rows *batch) job {
	return job{At: at, Rows: rows, Read: &read{
		Pattern: move.Pattern, Method: move.Method, Access: move.Access, Search: move.Search,
		Within: t.Plan.Steps[at.Step].Join.Patterns[move.Pattern].Within(move.Access), Yield: float32(move.Yield),
	}}
}

// patientWaves is the size of a wave at which a journey that may stop early is
// taken to need most of its rows after all.
const patientWaves = 4

// situation tells the cost model what this peer really has.
func (t *task) situation(s *station, rows *batch, bound []int) plan.Situation {
	table := t.router.Table()
	situation := plan.Situation{
		Weights: t.weights(), Reach: t.reachIn(table), Bound: map[int]plan.Values{}, Unindexed: t.Unindexed,
		Rows: float64(rows.rows), Copies: float64(t.copies * max(1, s.batches)), Away: t.Anchor.Peer != t.endpoint.Self(),
	}
	if t.wave < patientWaves {
		situation.Wanted = t.Wanted
	}
	for _, column := range bound {
		ids := rows.columns[column].ids
		situation.Bound[s.layout[column].Slot] = plan.Values{
			Distinct:  countDistinct(ids),
			AsSubject: t.localShare(table, keyspace.SubjectIndex, ids),
			AsObject:  t.localShare(table, keyspace.ObjectIndex, ids),
		}
	}
	if t.liar != nil {
		t.liar.distort(&situation)
	}
	return situation
}

// localShare looks at a sample of the keys.
func (e *Engine) localShare(table *routing.Table, index keyspace.Index, ids []keyspace.ID) float64 {
	const sampled = 32
	var local, all float64
	var buffer [keyspace.LeadSize]byte
	for i := 0; i < len(ids); i += 1 + len(ids)/sampled {
		shards := table.Overlapping(keyspace.Prefix(ids[i].Append(append(buffer[:0], byte(index)))))
		if all++; !slices.ContainsFunc(shards, func(shard *routing.Record) bool { return !e.answersFor(shard) }) {
			local++
		}
	}
	return local / all
}

// countDistinct counts the bits that the IDs hash to, which misses a few in a hundred.
func countDistinct(ids []keyspace.ID) (distinct float64) {
	bits := make([]uint64, len(ids)/4+1)
	for _, id := range ids {
		bit := idset.Mix(0, id) >> 32 * uint64(64*len(bits)) >> 32
		if word := &bits[bit/64]; *word&(1<<(bit%64)) == 0 {
			*word |= 1 << (bit % 64)
			distinct++
		}
	}
	return distinct
}
