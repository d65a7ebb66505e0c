package plan

import (
	"cmp"
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// A Method is a way to join rows with patterns.
type Method uint8

// In a SemiJoin, BloomJoin or HashJoin the rows wait, and this peer joins them with what
// branches bring back. With the others they travel to the holders, and go on from there.
const (
	// Scan reads the range of a pattern that shares no subject or object with the rows.
	Scan Method = iota
	// Lookup routes each row to the holder of its subject or object.
	Lookup
	// Broadcast sends all rows to each holder of the pattern's range.
	Broadcast
	// SemiJoin sends only the distinct keys, so that copies of the plan merge again.
	SemiJoin
	// BloomJoin sends a Bloom filter of the keys to the holders of the pattern's range.
	BloomJoin
	// HashJoin runs one branch or two, at the same time, with no help from the rows.
	HashJoin
	// Ranked is the Scan that starts one pass of a Walk.
	Ranked
	// GramSearch routes each row to the holders of a few grams of its text.
	GramSearch
)

func (m Method) String() string {
	return [...]string{"scan", "lookup", "broadcast", "semi-join", "Bloom join", "hash join", "best first", "search", "unknown"}[min(m, GramSearch+1)]
}

// A Move is the next thing that a peer does with some rows.
type Move struct {
	Method Method
	// Pattern and Access are for rows that travel.
	Pattern int
	Access  Access
	// Branches are for rows that wait. The last is the largest.
	Branches []Set
	// Sifted is the slot of a BloomJoin, and Search the place of a GramSearch among those of the pattern.
	Sifted, Search int
	// Yield is a generous guess of the rows that these will become by the step's end.
	Yield float64
}

// Patterns returns those that the move joins the rows with.
func (m Move) Patterns() (set Set) {
	if m.Branches == nil {
		return Only(m.Pattern)
	}
	for _, branch := range m.Branches {
		set |= branch
	}
	return set
}

// BatchRows is the most rows that a peer gathers before it moves them. Large
// batches save messages, since each is divided among the holders.
const BatchRows = 1 << 15

// WindowRows is the most that one query has under way, on all peers together.
const WindowRows = 1 << 18

// batches returns how many a stream's rows come in. Each copy has a share of the window.
func (s *stream) batches() float64 {
	rows := max(1, s.rows)
	return max(min(s.copies, rows), rows/min(BatchRows, WindowRows/s.copies))
}

// A via is the way in which rows find a pattern's holders: by its subject, by its
// object, by its range, or at all holders of subjects. The last reads much, but
// leaves a whole star at hand without moving a row.
type via keyspace.Position

const (
	viaSubject = via(keyspace.Subject)
	viaObject  = via(keyspace.Object)
	viaRange   = via(keyspace.Graph)
	viaAll     = viaRange + 1
)

// canGo reports whether the rows have the key.
func (m *model) canGo(s *stream, pattern int, by via) bool {
	p := &m.patterns[pattern]
	if by == viaAll {
		return p.everything > 0 && p.index != keyspace.SubjectIndex && !s.moved && s.rows <= s.copies &&
			(p.star&^s.done).Len() > 1 && !slices.ContainsFunc(p.variables[:], func(v int) bool { return m.binds(s, v) })
	}
	return by == viaRange || m.binds(s, p.variables[by]) && p.variables[keyspace.Subject] >= 0
}

// ship returns the stream after the rows have gone to a pattern's holders.
func (m *model) ship(s stream, pattern int, by via) stream {
	p := &m.patterns[pattern]
	rows, batches := max(1, s.rows), s.batches()
	reach, keys := p.reach, 1.0
	var reads, decoded float64
	switch by {
	case viaRange:
		reads, decoded = batches*p.matches+rows*rowWork, p.matches
		if p.matches > cmp.Or(m.Weights.MaxTable, math.Inf(1))*max(1, reach.Holders) {
			decoded *= batches
		} else if m.isKeyed(&s, pattern) {
			reads = p.matches*tableWork + rows*findWork*max(1, reach.Holders)
		}
	case viaAll:
		reach, reads, decoded = m.subjects, batches*(p.everything*skipWork+p.matches), p.everything
	default:
		_, keys = m.values(&s, p.variables[by])
		keys = min(keys, rows/batches)
		if reads = batches*keys*probeWork + rows*rowWork; by != viaSubject || s.atHand&Only(pattern) == 0 {
			decoded = min(batches*keys*blockEntries, max(m.Weights.Entries/3, p.everything))
		}
		reach = m.lookupReach(&s, p.variables[by], by)
	}
	if s.atHand&Only(pattern) != 0 && (by == viaSubject || p.variables[keyspace.Subject] < 0) {
		reach = Reach{Local: 1}
	} else if by == viaRange && s.moved && m.subjects.Local < 1 {
		reach = Reach{Holders: max(1, reach.Holders)} // another peer's share is not known
	}
	holders, sent := reach.Holders, rows*reach.Holders
	if by < viaRange {
		holders, sent = reach.hit(keys*(1-reach.Local)), rows*(1-reach.Local)
	}

	next, sends, pairs := s, batches*holders, s.rows*m.fan(&s, pattern)
	passes, _ := m.passing(s.done, s.done|Only(pattern))
	next.done, next.rows, next.atHand = s.done|Only(pattern), pairs*passes, 0
	if by == viaSubject || by == viaAll || by == viaRange && p.index == keyspace.SubjectIndex {
		next.atHand = p.star
	} else if sends == 0 {
		next.atHand = s.atHand
	}
	cost := calls(&s, sends).plus(Cost{Bytes: sent * m.width(&s), Work: reads + pairs*rowWork + m.Weights.decoding(decoded)})
	if holders > MaxFanOut {
		cost.Hops++
	}
	if sends > 0 {
		next.moved, next.away, next.copies = true, true, max(1, sends+s.copies*min(1, keys*reach.Local))
	}
	next.cost = s.cost.plus(cost)
	return next
}

// calls returns the cost of sending copies of the plan, without their rows.
func calls(s *stream, sends float64) Cost {
	cost := Cost{Hops: min(1, sends), Messages: 2 * sends, Bytes: sends * copyBytes}
	if s.away {
		cost.Messages *= 2 // the results need a call of their own
	}
	return cost
}

// isKeyed reports whether the rows bind a pattern's subject or object.
func (m *model) isKeyed(s *stream, pattern int) bool {
	variables := &m.patterns[pattern].variables
	return m.binds(s, variables[keyspace.Subject]) || m.binds(s, variables[keyspace.Object])
}

// lookupReach uses what the peer has seen of its own rows, while they are still there.
func (m *model) lookupReach(s *stream, variable int, by via) Reach {
	v := &m.variables[variable]
	reach, local := m.subjects, v.AsSubject
	if by == viaObject {
		reach, local = m.objects, v.AsObject
	}
	if v.given && s.joined && !s.moved {
		if reach.Local = local; local < 1 {
			reach.Holders = max(1, reach.Holders)
		}
	}
	return reach
}

// home returns the cost of a stream once it has come back to the peer that sent it out.
func (m *model) home(s *stream, rows float64) Cost {
	if !s.away {
		return s.cost
	}
	return s.cost.plus(Cost{Hops: 1, Bytes: rows * m.width(s)})
}

// semiJoin returns the stream after the keys have been looked up, and the rest of their star with them.
func (m *model) semiJoin(s stream, pattern int, by via, within Set) stream {
	branch, rows := Only(pattern), max(1, s.rows)
	if by == viaSubject {
		branch = m.patterns[pattern].star & within &^ s.done
	}
	batches, keys := s.batches(), 1.0
	for i := range m.variables {
		if m.variables[i].mentions&branch != 0 && m.binds(&s, i) {
			_, distinct := m.values(&s, i)
			keys *= distinct
		}
	}
	asked := s
	asked.rows, asked.copies, asked.carried, asked.away, asked.cost = min(rows, batches*keys), batches, branch, false, Cost{}
	answers := m.ship(asked, pattern, by)
	for answers.done&branch != branch {
		best := stream{rows: math.Inf(1)}
		for i := range (branch &^ answers.done).each() {
			if next := m.ship(answers, i, viaSubject); next.rows < best.rows || best.done == 0 {
				best = next
			}
		}
		answers = best
	}
	return m.joinHere(s, branch, m.home(&answers, answers.rows), answers.rows, s.rows*answers.rows/asked.rows)
}

// fetch returns the stream after a pattern's range has been brought here, whole or through a Bloom filter on one position.
func (m *model) fetch(s stream, pattern int, sieve via) stream {
	batches := s.batches()
	matches := m.ship(m.apart(Only(pattern)), pattern, viaRange)
	var filters Cost
	if sieve != viaRange {
		p := &m.patterns[pattern]
		domain, keys := m.values(&s, p.variables[sieve])
		keys = min(keys, max(1, s.rows)/batches)
		matches.rows *= min(1, keys/max(1, domain, p.spread[sieve])+0.01)
		filters = Cost{Bytes: keys * sieveBytes * p.reach.Holders, Work: keys + p.matches/2}
	}
	once := m.home(&matches, matches.rows).plus(filters)
	pairs := s.rows * m.fan(&s, pattern)
	passes, _ := m.passing(s.done, s.done|Only(pattern))
	return m.joinHere(s, Only(pattern), once.times(batches), batches*matches.rows, pairs*passes)
}

// apart returns the stream that starts a branch without the rows.
func (m *model) apart(branch Set) stream { return stream{rows: 1, copies: 1, carried: branch} }

// times returns the cost of doing the same in several places at once.
func (c Cost) times(n float64) Cost { return Cost{c.Hops, n * c.Messages, n * c.Bytes, n * c.Work} }

// joinHere adds a hash join of waiting rows with those that branches have fetched.
func (m *model) joinHere(s stream, patterns Set, branches Cost, fetched, rows float64) stream {
	pairs := rows
	if passes, equates := m.passing(s.done, s.done|patterns); !equates {
		pairs /= min(max(passes, passesEqual), m.likeness(s.done, s.done|patterns))
	}
	// A peer has only so many batches under way, and each waits for its answers.
	branches.Hops *= math.Ceil(max(1, s.batches()/s.copies/BatchesAtOnce))
	s.cost = s.cost.plus(branches).plus(Cost{Work: (2*(s.rows+fetched) + pairs) * rowWork})
	s.done, s.rows = s.done|patterns, rows
	return s
}

// BatchesAtOnce is the number of a peer's batches that may be under way.
const BatchesAtOnce = 4

// onward returns the cost of sending a stream to the holders of one more pattern.
func (m *model) onward(s *stream) Cost {
	copies := min(s.copies, max(1, s.rows))
	sends := copies * m.subjects.hit(max(1, s.rows)/copies)
	return Cost{Hops: min(1, sends), Messages: 2 * sends, Bytes: sends * copyBytes, Work: s.rows * probeWork}
}

// guessedGroups stands for the values of a key that is not a variable of the join.
const guessedGroups = 1000

// groups returns how many partial groups a copy can return at most.
func (m *model) groups(s *stream) float64 {
	groups := 1.0
	for _, key := range m.end.Keys {
		values := float64(guessedGroups)
		if variable := m.variableIn(key); variable >= 0 {
			values, _ = m.values(s, variable)
		}
		groups *= max(1, values)
	}
	return groups
}

// total returns the cost of a whole way, with what it leaves to the steps after the join.
func (m *model) total(s *stream) Cost {
	returned := s.rows
	switch {
	case m.end == nil:
	case m.end.Keep > 0:
		returned = min(returned, s.copies*float64(m.end.Keep))
	case len(m.end.Skyline) > 0: // as for independent dimensions
		returned = min(returned, s.copies*math.Pow(1+math.Log1p(s.rows/s.copies), float64(len(m.end.Skyline)-1)))
	case m.end.Grouped:
		returned = min(returned, s.copies*m.groups(s))
	}
	cost := m.home(s, returned)
	for _, step := range m.later {
		if onward := m.onward(s); s.atHand&step.star == 0 {
			if step.asks {
				onward.Hops *= 2
			}
			cost = cost.plus(onward)
		}
	}
	return cost
}
