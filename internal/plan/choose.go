package plan

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
)

// Choose returns the first move of the cheapest way that it finds through the
// rest of a Match. The peer that has the rows after it chooses again.
//
// The search is a beam over the sets of patterns done. Where the rows bind
// nothing yet, it also tries to cut the best way in two branches that meet here.
func (p *Plan) Choose(at Place, s Situation) Move {
	move, _ := p.newModel(at, s).choose()
	return move
}

// A way is a sequence of moves.
type way struct {
	stream
	move   Move
	before *way
	// seconds is the cost so far, with a guess at what the rows will cost later.
	seconds float64
}

func (w *way) first() *way {
	for w.before.before != nil {
		w = w.before
	}
	return w
}

// choose also returns the stream after the move.
func (m *model) choose() (Move, stream) {
	start, rest := m.start(), m.join.All()&^m.done
	if tally := m.join.Tally; tally != nil {
		after := m.ship(start, 0, viaRange)
		return Move{Access: tally.Access, Yield: after.rows}, after
	}
	best := m.search(start, rest, true)
	if m.Wanted > 0 && best.rows >= 2*float64(m.Wanted) {
		// Rows that wait for whole branches cannot stop early.
		best = m.search(start, rest, false)
	} else if m.leader(&start) < 0 {
		for _, other := range m.bushy(best) {
			if other.seconds < best.seconds {
				best = other
			}
		}
	}
	first := best.first()
	passes, _ := m.passing(m.done, m.join.All())
	if first.move.Method == GramSearch {
		passes = 1 // there are few matches, however many objects
	}
	first.move.Yield = max(best.rows/max(passes, passesEqual), first.rows) / m.Copies
	return first.move, first.stream
}

// beamWidth is wide enough to be nearly exhaustive for written queries, and
// narrow where the search would cost more than it can save.
func (m *model) beamWidth(patterns int) int {
	switch {
	case patterns > 12:
		return 1
	case m.Copies > 1 || patterns > 8:
		return 4
	default:
		return 12
	}
}

// search returns the best way that joins a stream with some patterns.
func (m *model) search(from stream, patterns Set, mayWait bool) *way {
	goal := from.done | patterns
	levels := make([][]*way, patterns.Len()+1)
	levels[0] = []*way{{stream: from}}
	offer := func(before *way, move Move, s stream) {
		cost := s.cost.plus(m.onward(&s))
		if s.done == goal && s.joined {
			cost = m.total(&s)
		} else if s.done == goal {
			cost = m.home(&s, s.rows)
		}
		seconds, level := m.Weights.Seconds(cost), &levels[(s.done&patterns).Len()]
		rival := slices.IndexFunc(*level, func(w *way) bool { return w.done == s.done && w.atHand == s.atHand && w.away == s.away })
		if rival < 0 {
			*level = append(*level, &way{s, move, before, seconds})
		} else if seconds < (*level)[rival].seconds {
			*(*level)[rival] = way{s, move, before, seconds}
		}
	}
	for i := range levels {
		slices.SortStableFunc(levels[i], func(a, b *way) int { return cmp.Compare(a.seconds, b.seconds) })
		for _, w := range levels[i][:min(len(levels[i]), m.beamWidth(patterns.Len()))] {
			if leader := m.leader(&w.stream); leader >= 0 {
				if !m.offerSearches(w, leader, offer) {
					offer(w, Move{Method: Ranked, Pattern: leader, Access: m.join.Patterns[leader].Access([4]bool{})}, m.ship(w.stream, leader, viaRange))
				}
				continue
			}
			for pattern := range (goal &^ w.done).each() {
				m.offerShipping(w, pattern, offer)
				m.offerSearches(w, pattern, offer)
				if mayWait {
					m.offerWaiting(w, pattern, goal, offer)
				}
			}
		}
	}
	return levels[len(levels)-1][0]
}

// leader returns the pattern that a stream has to start with, or -1.
func (m *model) leader(s *stream) int {
	if s.done != 0 || !s.joined {
		return -1
	}
	return slices.IndexFunc(m.join.Patterns, func(p *Pattern) bool { return p.Leads })
}

type offerer func(before *way, move Move, after stream)

func (m *model) offerShipping(w *way, pattern int, offer offerer) {
	var bound [4]bool
	for position, variable := range m.patterns[pattern].variables {
		bound[position] = m.binds(&w.stream, variable)
	}
	for _, by := range [...]via{viaSubject, viaObject, viaRange, viaAll} {
		if !m.canGo(&w.stream, pattern, by) {
			continue
		}
		move, p := Move{Method: Lookup, Pattern: pattern}, m.join.Patterns[pattern]
		switch {
		case by == viaAll:
			move.Method, move.Access = Scan, Access{Index: keyspace.SubjectIndex}
		case by == viaObject:
			move.Access = p.accessIn(keyspace.ObjectIndex, bound)
		case by == viaSubject || !p.subject().IsVariable:
			move.Access = p.Access(bound)
		case bound[keyspace.Subject] || bound[keyspace.Object]:
			move.Method, move.Access = Broadcast, p.Access([4]bool{keyspace.Predicate: bound[keyspace.Predicate], keyspace.Graph: bound[keyspace.Graph]})
		default:
			move.Method, move.Access = Scan, p.Access(bound)
		}
		offer(w, move, m.ship(w.stream, pattern, by))
	}
}

// isAtHand reports whether the rows are with the holders of a pattern's subject, which they bind.
func (m *model) isAtHand(s *stream, pattern int) bool {
	return s.atHand&Only(pattern) != 0 || m.lookupReach(s, m.patterns[pattern].variables[keyspace.Subject], viaSubject).Local == 1
}

func (m *model) offerWaiting(w *way, pattern int, goal Set, offer offerer) {
	if m.subjects.Local == 1 && m.objects.Local == 1 && m.patterns[pattern].reach.Local == 1 && m.isKeyed(&w.stream, pattern) {
		return // there is no journey to save
	}
	// A branch that only handed itself on would never end.
	isWhole := func(branch Set) bool { return branch == goal && (m.join.IsBranch || !w.joined) }
	alone := []Set{Only(pattern)}
	for _, by := range [...]via{viaSubject, viaObject} {
		if !m.canGo(&w.stream, pattern, by) || by == viaSubject && m.isAtHand(&w.stream, pattern) {
			continue
		}
		if after := m.semiJoin(w.stream, pattern, by, goal); !isWhole(after.done &^ w.done) {
			offer(w, Move{Method: SemiJoin, Branches: []Set{after.done &^ w.done}}, after)
		}
		if !isWhole(alone[0]) {
			slot := m.variables[m.patterns[pattern].variables[by]].slot
			offer(w, Move{Method: BloomJoin, Branches: alone, Sifted: slot}, m.fetch(w.stream, pattern, by))
		}
	}
	if !isWhole(alone[0]) {
		offer(w, Move{Method: HashJoin, Branches: alone}, m.fetch(w.stream, pattern, viaRange))
	}
}

// maxBushy bounds the patterns for which branches are tried, each with a search of its own.
const maxBushy = 12

// maxGathered rows of a first branch are about what a query holds before it spills.
const maxGathered = 1 << 20

// bushy returns ways of one move: all other patterns as a branch, or, for one
// row that binds nothing, the two parts into which the best way can be cut.
func (m *model) bushy(best *way) (ways []*way) {
	start, rest := m.start(), m.join.All()&^m.done
	if rest.Len() < 2 || rest.Len() > maxBushy {
		return nil
	}
	add := func(branches ...Set) {
		var cost Cost
		var rows []float64
		for _, branch := range branches {
			found := m.search(m.apart(branch), branch, true)
			cost, rows = cost.beside(m.home(&found.stream, found.rows)), append(rows, found.rows)
		}
		fetched := rows[0]
		if len(rows) == 2 {
			if fetched += rows[1]; rows[0] > rows[1] {
				branches[0], branches[1] = branches[1], branches[0]
			}
			if m.HasOverflowed || min(rows[0], rows[1]) > maxGathered {
				return
			}
		}
		after := m.joinHere(start, rest, cost.times(m.Copies), fetched*m.Copies, best.rows)
		ways = append(ways, &way{after, Move{Method: HashJoin, Branches: branches}, &way{}, m.Weights.Seconds(m.total(&after))})
	}
	if m.done != 0 || m.Rows > 1 || len(m.Bound) > 0 {
		if m.done != 0 || !m.join.IsBranch {
			add(rest)
		}
		return ways
	}
	for w := best.before; w.before != nil; w = w.before {
		add(w.done, rest&^w.done)
	}
	return ways
}
