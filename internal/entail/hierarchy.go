package entail

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A Pair is a subject and an object.
type Pair [2]triples.Term

type set map[triples.Term]bool

func setOf(terms []triples.Term) set {
	s := make(set, len(terms))
	for _, term := range terms {
		s[term] = true
	}
	return s
}

// sorted makes plans the same from one run to the next.
func (s set) sorted() []triples.Term { return slices.SortedFunc(maps.Keys(s), compare) }

func compare(a, b triples.Term) int { return cmp.Compare(keyspace.Encoded(a), keyspace.Encoded(b)) }

// edges lead from terms to terms.
type edges map[triples.Term][]triples.Term

// step returns what one edge leads to.
func (e edges) step(from []triples.Term) (to []triples.Term) {
	for _, term := range from {
		to = append(to, e[term]...)
	}
	return to
}

// reach returns some terms and all that they lead to, in order.
func (e edges) reach(from []triples.Term) []triples.Term {
	reached, open := setOf(from), slices.Clone(from)
	for i := 0; i < len(open); i++ {
		for _, next := range e[open[i]] {
			if !reached[next] {
				open, reached[next] = append(open, next), true
			}
		}
	}
	return reached.sorted()
}

// A relation can be followed from its subjects up, and from its objects down.
type relation struct{ up, down edges }

func newRelation() relation { return relation{edges{}, edges{}} }

func (r relation) add(subject, object triples.Term) {
	r.up[subject], r.down[object] = append(r.up[subject], object), append(r.down[object], subject)
}

// A hierarchy is that of classes or of properties. Two names of one thing lie below each other.
type hierarchy struct {
	relation
	// members are stated to be part of it, and so entailed to be below themselves.
	members set
}

func newHierarchy() hierarchy { return hierarchy{newRelation(), set{}} }

func (h hierarchy) place(lower, upper triples.Term) {
	h.add(lower, upper)
	h.members[lower], h.members[upper] = true, true
}

func (h hierarchy) below(terms ...triples.Term) []triples.Term { return h.down.reach(terms) }
func (h hierarchy) above(terms ...triples.Term) []triples.Term { return h.up.reach(terms) }

// pairs yields the members with what lies above them. A nil list admits any term.
func (h hierarchy) pairs(lower, upper []triples.Term) iter.Seq[Pair] {
	if lower == nil && upper != nil {
		membersBelow := func(terms ...triples.Term) []triples.Term { return h.membersAmong(h.below(terms...)) }
		return Rule{membersBelow, func() []triples.Term { return upper }}.Pairs()
	}
	if lower == nil {
		lower = h.members.sorted()
	}
	admitted := setOf(upper)
	return func(yield func(Pair) bool) {
		for _, member := range h.membersAmong(lower) {
			for _, above := range h.above(member) {
				if (upper == nil || admitted[above]) && !yield(Pair{member, above}) {
					return
				}
			}
		}
	}
}

func (h hierarchy) membersAmong(terms []triples.Term) []triples.Term {
	return slices.DeleteFunc(slices.Clone(terms), func(term triples.Term) bool { return !h.members[term] })
}

// A partition leads from a term towards the one that stands for its part.
type partition map[triples.Term]triples.Term

func (p partition) root(term triples.Term) triples.Term {
	next, found := p[term]
	if !found {
		return term
	}
	p[term] = p.root(next)
	return p[term]
}

// join reports whether two terms were apart.
func (p partition) join(a, b triples.Term) bool {
	if a, b = p.root(a), p.root(b); a != b {
		p[a] = b
	}
	return a != b
}
