package operators

import (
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
	probes  probes
	step    *operator
	pattern *plan.Pattern
	view    replica.View
	layout  []plan.Column
	rows    *batch
	work    *Work

	constants [4]triples.ID
	graphs    map[triples.ID]bool // that are merged; nil for all
	previous  [3]triples.ID       // the last triple of a merge
	// passesSieve, if set, tests the term at the position sifted.
	passesSieve func(triples.ID) bool
	sifted      triples.Position

	// oncePerRow is set where all matches of a row would hand on the same, and
	// oncePerGraph where all in one graph would.
	oncePerRow, oncePerGraph bool
	// wanting are the rows of the probe that is being read; served ones become -1, and open counts the rest.
	wanting []int
	open    int
	// hashed finds them by their unkeyed terms, if they are many.
	hashed *buckets
}

// minHashed rows of one probe are worth a hash table.
const minHashed = 4

// join joins rows with the entries of this peer's share.
func (t *task) join(view replica.View, j job, wanted probes, share *routing.Share) error {
	shards := view.Table.Covering(share.Ranges)
	if t.notes.add(evidence{Stale: slices.ContainsFunc(shards, view.MayBeStale)}); t.Partial {
		t.notes.cover(shards, true)
	}
	o, err := t.operator(j.At, j.Read.Pattern)
	if err != nil {
		return err
	}
	return t.operate(o, func(work *Work) error {
		work.Shards = len(share.Ranges)
		joiner := &joiner{task: t, probes: wanted, step: o, pattern: j.pattern(&t.Plan), view: view, layout: t.station(j.At).layout, rows: j.Rows, work: work}
		joiner.prepare(j.Read.Access)
		if err := joiner.recount(share); err != nil {
			return err
		}
		for _, probe := range share.Probes {
			joiner.want(wanted.rows[probe])
			for _, bounds := range share.Ranges.Overlapping(wanted.ranges[probe]) {
				if err := joiner.readAll(wanted.ranges[probe].Intersect(bounds)); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func (j *joiner) prepare(access plan.Access) {
	var adds [4]bool
	for at, operand := range j.pattern.Terms {
		adds[at] = operand.IsVariable && j.probes.columns[at] < 0 && slices.ContainsFunc(j.step.next, func(next *station) bool {
			return plan.Find(j.Plan.Layout(next.Place), operand.Slot) >= 0
		})
		if j.Sieve != nil && operand.IsVariable && operand.Slot == j.Sieve.Slot {
			j.passesSieve, j.sifted = j.Sieve.test(), triples.Position(at)
		}
	}
	j.constants = j.pattern.Constants()
	j.oncePerRow = j.pattern.Distinct && adds == [4]bool{}
	j.oncePerGraph = j.pattern.Distinct && adds == [4]bool{triples.Graph: true} && access.Index == triples.GraphIndex && j.rows.rows == 1
	if len(j.pattern.Graphs) > 0 {
		j.graphs = map[triples.ID]bool{}
		for _, graph := range j.pattern.Graphs {
			j.graphs[graph.ID()] = true
		}
	}
}

// want begins a probe.
func (j *joiner) want(rows []int) {
	j.wanting, j.open, j.hashed = append(j.wanting[:0], rows...), len(rows), nil
	if len(j.probes.unkeyed) > 0 && len(rows) >= minHashed {
		j.hashed = new(newBuckets(len(rows), func(i int) (hash uint64) {
			for _, at := range j.probes.unkeyed {
				hash = mix(hash, j.rows.columns[j.probes.columns[at]].ids[rows[i]])
			}
			return hash
		}))
	}
}

func (j *joiner) readAll(keys triples.Range) (err error) {
	if tally := j.step.Join.Tally; tally != nil {
		return j.count(tally, keys)
	}
	for !keys.Empty() && j.open > 0 && err == nil {
		keys.Start, err = j.read(keys)
	}
	return err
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
			case err != nil || j.open == 0:
				return keys.End, err
			case joined && j.oncePerGraph:
				return triples.Prefix([]byte(entry.Key()[:triples.LeadSize])).End, nil
			}
		}
		if err := j.stopped(); err != nil {
			return "", err
		}
	}
	return keys.End, nil
}

// matches tests an entry against what is the same for all rows.
func (j *joiner) matches(entry block.Entry) bool {
	pattern := j.pattern
	if entry.Stamp().Deleted() || j.passesSieve != nil && !j.passesSieve(entry.ID(j.sifted)) {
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
	if j.hashed == nil {
		for i := 0; i < len(j.wanting) && err == nil; i++ {
			err = j.joinRow(entry, i, &joined)
		}
		return joined, err
	}
	var hash uint64
	for _, at := range j.probes.unkeyed {
		hash = mix(hash, entry.ID(at))
	}
	for i := range j.hashed.each(hash) {
		if err = j.joinRow(entry, i, &joined); err != nil {
			break
		}
	}
	return joined, err
}

func (j *joiner) joinRow(entry block.Entry, i int, joined *bool) error {
	if j.wanting[i] < 0 || !j.bind(entry, j.wanting[i]) {
		return nil
	}
	if err := j.stopped(); err != nil {
		return err
	}
	passed, err := j.emit(j.step, 1)
	if *joined = *joined || passed; passed && j.oncePerRow {
		j.wanting[i] = -1
		j.open--
	}
	return err
}

func (j *joiner) bind(entry block.Entry, place int) bool {
	j.row.load(j.layout, j.rows, place)
	for at := range triples.Position(len(j.constants)) {
		if operand := &j.pattern.Terms[at]; operand.IsVariable && !j.row.bind(operand.Slot, entry.ID(at), entry.Term(at)) {
			return false
		}
	}
	return true
}
