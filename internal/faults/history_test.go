package faults

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/triplemesh/triplemesh/triples"
)

// An outcome is what a client has been told of its write.
type outcome string

const (
	acknowledged outcome = "acknowledged"
	refused      outcome = "refused" // and so has changed nothing
	pending      outcome = "pending" // and will be finished
	unknown      outcome = "unknown" // it may take effect, in any index and at any time
)

const never = time.Duration(math.MaxInt64)

type write struct {
	peer       int
	start, end time.Duration // end is never until the write is known to be over
	outcome    outcome
}

// A change is what a write does to one quad.
type change struct {
	*write
	inserts bool
}

func (c change) String() string {
	return fmt.Sprintf("\n\tinserts %v, through %d, from %v to %v, %s", c.inserts, c.peer, c.start, c.end, c.outcome)
}

type read struct {
	peer       int
	start, end time.Duration
	pattern    triples.Quad
	quads      []triples.Quad
	isStale    bool
}

func (r read) covers(quad triples.Quad) bool {
	fits := func(wanted, term triples.Term) bool { return wanted.IsZero() || wanted == term }
	p := r.pattern
	return fits(p.Subject, quad.Subject) && fits(p.Predicate, quad.Predicate) && fits(p.Object, quad.Object) && fits(p.Graph, quad.Graph)
}

// A history is all that the clients have done and seen.
type history struct {
	mu      sync.Mutex
	writes  []*write
	changes map[triples.Quad][]change
	reads   []read
	aside   string       // the N-Quads that peers have set aside
	lost    map[int]bool // peers whose journals are
}

func (h *history) beginWrite(peer int, now time.Duration, inserted, deleted []triples.Quad) *write {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.changes == nil {
		h.changes = map[triples.Quad][]change{}
	}
	w := &write{peer: peer, start: now, end: never, outcome: unknown}
	for i, quad := range slices.Concat(inserted, deleted) {
		h.changes[quad] = append(h.changes[quad], change{w, i < len(inserted)})
	}
	h.writes = append(h.writes, w)
	return w
}

func (h *history) endWrite(w *write, now time.Duration, result outcome) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if w.outcome = result; result == acknowledged {
		w.end = now
	}
}

// finishPending notes that a peer has no write outstanding.
func (h *history) finishPending(peer int, asked, now time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, w := range h.writes {
		if w.peer == peer && w.outcome == pending && w.start < asked && !h.lost[peer] {
			w.end = min(w.end, now)
		}
	}
}

func (h *history) loseJournals(peer int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.lost == nil {
		h.lost = map[int]bool{}
	}
	h.lost[peer] = true
}

func (h *history) setAside(lines string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.aside += lines
}

func (h *history) addRead(r read) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.reads = append(h.reads, r)
}

// violations holds every read against the writes.
func (h *history) violations() (found []string) {
	for _, r := range h.reads {
		times := map[triples.Quad]int{}
		report := func(kind string, quad triples.Quad) {
			found = append(found, fmt.Sprintf("%s: %v, as read through %d from %v to %v with the pattern %v%v", kind, quad, r.peer, r.start, r.end, r.pattern, h.changes[quad]))
		}
		for _, quad := range r.quads {
			if times[quad]++; times[quad] == 2 {
				report("row doubled", quad)
			} else if !slices.ContainsFunc(h.changes[quad], func(c change) bool { return c.inserts && c.outcome != refused && c.start <= r.end }) {
				report("quad from nowhere", quad)
			}
		}
		for quad := range h.changes {
			switch isThere := times[quad] > 0; {
			case r.isStale || !r.covers(quad) || h.explains(quad, isThere, r):
			case isThere:
				report("delete undone", quad)
			default:
				report("write lost", quad)
			}
		}
	}
	return found
}

// explains reports whether some change left a quad as a read found it, with
// no other certainly after that change and before the read.
func (h *history) explains(quad triples.Quad, isThere bool, r read) bool {
	beginning := change{write: &write{start: -1, end: -1, outcome: acknowledged}}
	return slices.ContainsFunc(append([]change{beginning}, h.changes[quad]...), func(cause change) bool {
		return cause.inserts == isThere && cause.outcome != refused && cause.start <= r.end &&
			!slices.ContainsFunc(h.changes[quad], func(later change) bool {
				return cause.end < later.start && later.end < r.start && h.isCertain(quad, later)
			})
	})
}

// isCertain reports whether a change that is over has taken effect. An insert
// that was pending may have come too late, and is then set aside.
func (h *history) isCertain(quad triples.Quad, c change) bool {
	return c.outcome == acknowledged || !c.inserts || !strings.Contains(h.aside, quad.String())
}

// wasCutShort reports whether some write to a quad, given as N-Quads, was neither acknowledged nor refused.
func (h *history) wasCutShort(line string) bool {
	for quad, changes := range h.changes {
		if quad.String() == line {
			return slices.ContainsFunc(changes, func(c change) bool { return c.outcome == pending || c.outcome == unknown })
		}
	}
	return false
}

func TestTheCheckerTellsPossibleReadsFromImpossibleOnes(t *testing.T) {
	quad := contestedQuad(1)
	type step struct {
		inserts    bool
		start, end time.Duration
		outcome    outcome
	}
	inserted := step{true, 1, 2, acknowledged}
	for name, c := range map[string]struct {
		writes  []step
		seen    int // by a read from 10 to 20
		isStale bool
		want    string
	}{
		"an insert is seen":                     {[]step{inserted}, 1, false, ""},
		"an insert is missed":                   {[]step{inserted}, 0, false, "write lost"},
		"an insert is missed, with the mark":    {[]step{inserted}, 0, true, ""},
		"an insert is seen twice":               {[]step{inserted}, 2, true, "row doubled"},
		"an insert during the read is missed":   {[]step{{true, 9, 11, acknowledged}}, 0, false, ""},
		"an insert after the read is seen":      {[]step{{true, 21, 22, acknowledged}}, 1, true, "quad from nowhere"},
		"a refused insert is seen":              {[]step{{true, 1, 2, refused}}, 1, true, "quad from nowhere"},
		"a deleted quad is seen":                {[]step{inserted, {false, 3, 4, acknowledged}}, 1, false, "delete undone"},
		"an insert wins over a concurrent one":  {[]step{inserted, {false, 2, 4, acknowledged}}, 1, false, ""},
		"a refused delete has taken effect":     {[]step{inserted, {false, 3, 4, refused}}, 0, false, "write lost"},
		"an unknown delete has taken effect":    {[]step{inserted, {false, 3, 4, unknown}}, 0, false, ""},
		"a pending insert is over, and missing": {[]step{{true, 1, 2, pending}}, 0, false, "write lost"},
	} {
		var h history
		for _, s := range c.writes {
			quads := map[bool][]triples.Quad{s.inserts: {quad}}
			h.endWrite(h.beginWrite(0, s.start, quads[true], quads[false]), s.end, s.outcome)
		}
		h.finishPending(0, 5, 5)
		h.addRead(read{start: 10, end: 20, quads: slices.Repeat([]triples.Quad{quad}, c.seen), isStale: c.isStale})
		if got, _, _ := strings.Cut(strings.Join(h.violations(), ""), ":"); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}
