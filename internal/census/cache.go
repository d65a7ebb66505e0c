package census

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sync"
	"time"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Part is the census of some of the keys of a range, as one holder took it.
type Part struct {
	_        struct{} `cbor:",toarray"`
	Of, Keys keyspace.Range
	Census   Census
}

// Valid reports whether a part, as from another peer, makes sense.
func (p Part) Valid() bool {
	return p.Of.Valid() && p.Keys.Valid() && p.Of.Intersect(p.Keys) == p.Keys && p.Census.Named >= 0 && p.Census.Named <= p.Census.Live
}

// With returns parts in key order, with a new one in the place of those that
// it overlaps. If it has counts alone, it keeps their sketches.
func With(parts []Part, added Part) (result []Part) {
	keepsSketches := added.Census.Subjects.IsZero() && added.Census.Live > 0
	for _, part := range parts {
		if part.Keys.Intersect(added.Keys).Empty() {
			result = append(result, part)
		} else if keepsSketches {
			added.Census = added.Census.Merge(Census{Subjects: part.Census.Subjects, Objects: part.Census.Objects})
		}
	}
	result = append(result, added)
	slices.SortFunc(result, func(a, b Part) int { return cmp.Compare(a.Keys.Start, b.Keys.Start) })
	return result
}

// A Summary sums up the known parts of a range.
type Summary struct {
	Live, Named       int
	Subjects, Objects float64
	Parts             int
	IsWhole           bool
	// Share is that of all hashes which the parts' keys begin with.
	Share float64
}

// Times scales the counts.
func (s Summary) Times(factor float64) Summary {
	s.Live, s.Named = int(float64(s.Live)*factor), int(float64(s.Named)*factor)
	s.Subjects, s.Objects = s.Subjects*factor, s.Objects*factor
	return s
}

func summarize(whole keyspace.Range, parts []Part) Summary {
	var sum Census
	covered, share := whole.Start, 0.0
	for _, part := range parts {
		share += hashShare(part.Keys.End, whole) - hashShare(part.Keys.Start, whole)
		if sum = sum.Merge(part.Census); part.Keys.Start == covered {
			covered = part.Keys.End
		}
	}
	live := float64(sum.Live)
	return Summary{sum.Live, sum.Named, min(live, sum.Subjects.Count()), min(live, sum.Objects.Count()), len(parts), covered == whole.End, share}
}

// hashShare returns the share of all hashed IDs that sort before a key's leading term. Their first bit is set.
func hashShare(key keyspace.Key, whole keyspace.Range) float64 {
	if key.Index() != whole.Start.Index() {
		return 1
	}
	var lead [8]byte
	copy(lead[:], key[1:])
	return max(0, float64(binary.BigEndian.Uint64(lead[:]))/(1<<63)-1)
}

const (
	// maxAge is how long other peers' writes may go unnoticed, and retryAge how long a survey in vain stands.
	maxAge, retryAge = time.Minute, 5 * time.Second
	maxRanges        = 4096
	// minChange is a number of quads that changes no choice.
	minChange = 64
)

// A Cache keeps what a peer has heard of ranges. The zero value is empty, and it is safe for concurrent use.
type Cache struct {
	mu      sync.Mutex
	ranges  map[keyspace.Range]*entry
	written int // quads, by this peer
}

type entry struct {
	parts   []Part
	summary Summary
	due     time.Time // for another survey
	written int       // when it was made
}

// find forgets a range that this peer's own writes may have doubled.
func (c *Cache) find(whole keyspace.Range) *entry {
	e := c.ranges[whole]
	if e != nil && c.written-e.written > max(minChange, e.summary.Live) {
		delete(c.ranges, whole)
		return nil
	}
	return e
}

// Has reports whether a range has been surveyed, be it in vain.
func (c *Cache) Has(whole keyspace.Range) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.find(whole) != nil
}

// Get returns what is known of a range.
func (c *Cache) Get(whole keyspace.Range) (_ Summary, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e := c.find(whole); e != nil {
		return e.summary, len(e.parts) > 0
	}
	return Summary{}, false
}

// ClaimIfOld reports, to one caller, that a range is due for a survey.
func (c *Cache) ClaimIfOld(whole keyspace.Range, now time.Time) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.find(whole)
	if e == nil || now.Before(e.due) {
		return false
	}
	e.due = now.Add(maxAge)
	return true
}

// Set takes the outcome of a survey.
func (c *Cache) Set(whole keyspace.Range, parts []Part, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.set(whole, parts, now)
}

func (c *Cache) set(whole keyspace.Range, parts []Part, now time.Time) *entry {
	if c.ranges == nil {
		c.ranges = map[keyspace.Range]*entry{}
	}
	for other := range c.ranges {
		if len(c.ranges) < maxRanges {
			break
		}
		delete(c.ranges, other)
	}
	e := &entry{parts: parts, summary: summarize(whole, parts), due: now.Add(maxAge), written: c.written}
	if c.ranges[whole] = e; len(parts) == 0 {
		e.due = now.Add(retryAge)
	}
	return e
}

// Correct takes counts that came with an answer. A large change makes the range
// due for a survey, since its sketches are out of date too.
func (c *Cache) Correct(parts []Part, now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, part := range parts {
		before := c.find(part.Of)
		switch {
		case !part.Valid():
		case before == nil:
			c.set(part.Of, []Part{part}, now)
		case !slices.ContainsFunc(before.parts, func(known Part) bool {
			return known.Keys == part.Keys && known.Census.Live == part.Census.Live && known.Census.Named == part.Census.Named
		}):
			after := c.set(part.Of, With(before.parts, part), now)
			if after.due = before.due; max(after.summary.Live-before.summary.Live, before.summary.Live-after.summary.Live) > before.summary.Live/4 {
				after.due = now
			}
		}
	}
}

// Age notes that this peer has written some quads.
func (c *Cache) Age(quads int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.written += quads
}
