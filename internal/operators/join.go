package operators

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/block"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/replica"
	"github.com/triplemesh/triplemesh/internal/routing"
)

// A joiner joins the rows of one job with this peer's entries. It finds pairs of
// a row and an entry (reading.go, guided.go), and makes a chunk of them at a time.
type joiner struct {
	*task
	*matcher
	probes *probes
	step   *operator
	view   replica.View
	rows   *batch
	work   *Work

	sources []source // of the chunk's columns
	// The pairs that wait, and how many may.
	pairRows    []int
	pairEntries []block.Entry
	room        int
	paired      int // pairs so far
	// pinned is the most bytes of blocks that the waiting pairs keep alive, and latest the last block counted.
	pinned int
	latest *block.Block

	// onceEach is set where all matches of a row would hand on the same, and
	// oncePerGraph where all in one graph would.
	onceEach, oncePerGraph bool
	// With onceEach, each row is served, or has the number of the last probe that wanted it.
	// Open counts the rows of the present probe that are not served.
	states      []int32
	probe, open int32
}

const served = -1

// maxPinned bytes of blocks end a chunk early. No budget counts them.
const maxPinned = 4 << 20

// A source says where a column comes from: a column of the rows, or else a position of the entries.
type source struct {
	isEntry bool
	column  int // -1 for a variable that nothing binds
	at      keyspace.Position
}

// join joins rows with the entries of this peer's share.
func (t *task) join(view replica.View, j job, wanted *probes, share *routing.Share) error {
	shards := view.Table.Covering(share.Ranges)
	if wanted.grams != nil && !wanted.grams.areServedBy(shards) {
		return errIndex("was dropped, or has lost entries")
	}
	if t.notes.add(evidence{Stale: slices.ContainsFunc(shards, view.MayBeStale)}); t.Partial {
		t.notes.cover(shards, true)
	}
	o, err := t.operator(j.At, j.Read.Pattern)
	if err != nil {
		return err
	}
	return t.operate(o, func(work *Work) error {
		for i := 0; i < len(shards) && t.Analyze; i++ {
			work.Visited = append(work.Visited, nameOf(shards[i]))
		}
		if wanted.grams != nil {
			return t.newSearcher(view, j, wanted, o, work).read(share)
		}
		joiner := &joiner{task: t, matcher: newMatcher(wanted, t.Sieve), probes: wanted, step: o, view: view, rows: j.Rows, work: work}
		joiner.prepare(t.station(j.At).layout)
		defer joiner.release()
		if err := joiner.read(share); err != nil || len(joiner.pairRows) == 0 {
			return err
		}
		return joiner.deliver()
	})
}

func (j *joiner) prepare(layout []plan.Column) {
	var adds [4]bool
	for _, column := range j.step.layout {
		from := source{column: plan.Find(layout, column.Slot)}
		if at := slices.Index(j.pattern.Terms[:], plan.Operand{IsVariable: true, Slot: column.Slot}); at >= 0 {
			isBound := j.probes.columns[at] >= 0
			from.at, from.isEntry = keyspace.Position(at), !isBound || column.Text && !layout[from.column].Text
			adds[at] = !isBound && slices.ContainsFunc(j.step.next, func(next *station) bool { return plan.Find(next.input, column.Slot) >= 0 })
		}
		j.sources = append(j.sources, from)
	}
	if j.onceEach = j.pattern.Distinct && adds == [4]bool{}; j.onceEach {
		j.states = make([]int32, j.rows.rows)
	}
	j.oncePerGraph = j.pattern.Distinct && adds == [4]bool{keyspace.Graph: true} && j.probes.access.Index == keyspace.GraphIndex && j.rows.rows == 1
	out := j.step.out
	j.pairRows, j.pairEntries, j.room = out.pairRows, out.pairEntries, out.room
	if j.Wanted > 0 {
		j.room = min(j.room, j.Wanted)
	} else if j.onceEach && j.rows.rows == 1 {
		j.room = 1
	}
}

// release leaves the lists of pairs to the next joiner that gets the chunk.
func (j *joiner) release() {
	clear(j.pairEntries)
	j.step.out.pairRows, j.step.out.pairEntries = j.pairRows[:0], j.pairEntries[:0]
}

// begin begins a probe.
func (j *joiner) begin(rows []int32) {
	if j.probe, j.open = j.probe+1, int32(len(rows)); j.onceEach {
		for _, row := range rows {
			if j.states[row] == served {
				j.open--
			} else {
				j.states[row] = j.probe
			}
		}
	}
}

func (j *joiner) serve(row int) {
	if j.states[row] == j.probe {
		j.open--
	}
	j.states[row] = served
}

// meet pairs an entry with those of some rows that agree with it.
func (j *joiner) meet(entry block.Entry, rows []int32) error {
next:
	for _, row := range rows {
		for _, at := range j.probes.unkeyed {
			if entry.ID(at) != j.probes.ids(at)[row] {
				continue next
			}
		}
		if j.onceEach {
			if j.states[row] == served {
				continue
			} else if len(j.step.filters) == 0 {
				j.serve(int(row))
			}
		}
		if err := j.pair(int(row), entry); err != nil {
			return err
		}
	}
	return nil
}

func (j *joiner) pair(row int, entry block.Entry) error {
	j.pairRows = append(j.pairRows, row)
	j.pairEntries = append(j.pairEntries, entry)
	if j.paired++; len(j.pairRows) < j.room {
		return nil
	}
	return j.deliver()
}

// pin counts a block that has been read.
func (j *joiner) pin(b *block.Block) error {
	if b == nil || b == j.latest || len(j.pairRows) == 0 {
		return nil
	}
	if j.latest, j.pinned = b, j.pinned+b.Size(); j.pinned < maxPinned {
		return nil
	}
	return j.deliver()
}

// deliver makes rows of the pairs, and hands them on.
func (j *joiner) deliver() error {
	out := j.step.out
	out.rows = len(j.pairRows)
	for i, from := range j.sources {
		c := &out.columns[i]
		j.gather(c, from)
		out.text += textOf(c.terms)
	}
	err := j.handOn(j.step)
	if err == nil && j.onceEach && len(j.step.filters) > 0 {
		for _, place := range out.kept {
			j.serve(j.pairRows[place])
		}
	}
	clear(j.pairEntries)
	j.pinned = 0
	j.pairRows, j.pairEntries, j.room = j.pairRows[:0], j.pairEntries[:0], min(2*j.room, out.room)
	return err
}

// gather fills a column of an empty chunk.
func (j *joiner) gather(c *column, from source) {
	pairs := len(j.pairRows)
	c.reserve(pairs)
	switch {
	case from.isEntry:
		c.ids = c.ids[:pairs]
		for i, entry := range j.pairEntries {
			c.ids[i] = entry.ID(from.at)
		}
		for i := 0; i < pairs && c.hasText; i++ {
			c.terms = append(c.terms, j.pairEntries[i].Term(from.at))
		}
	case from.column >= 0:
		theirs := &j.rows.columns[from.column]
		if c.ids = gather(c.ids, theirs.ids, j.pairRows); c.hasText && theirs.hasText {
			c.terms = gather(c.terms, theirs.terms, j.pairRows)
		}
	}
	c.pad(pairs)
}
