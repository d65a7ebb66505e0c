package w3c

import (
	"hash/maphash"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// Isomorphic reports whether a and b are the same set of quads but for the
// labels of their blank nodes.
//
// Each blank node gets a colour that sums up the quads around it, refined until
// it tells no more nodes apart. Where several nodes still share a colour, one is
// paired with each candidate in turn, and refining goes on from there. The
// final pairing is checked quad by quad, so a clash of hashes cannot give a yes.
func Isomorphic(a, b []triples.Quad) bool {
	m := matcher{seed: maphash.MakeSeed(), left: setOf(a), right: setOf(b)}
	return len(m.left) == len(m.right) && m.match(blankNodes(a), blankNodes(b))
}

// A quadSet holds each quad as an array, so that its places can be looped over.
type quadSet map[[4]triples.Term]bool

func places(q triples.Quad) [4]triples.Term {
	return [4]triples.Term{q.Subject, q.Predicate, q.Object, q.Graph}
}

func setOf(quads []triples.Quad) quadSet {
	set := quadSet{}
	for _, quad := range quads {
		set[places(quad)] = true
	}
	return set
}

type colouring map[triples.Term]uint64

func blankNodes(quads []triples.Quad) colouring {
	colours := colouring{}
	for _, quad := range quads {
		for _, term := range places(quad) {
			if term.Kind() == triples.KindBlank {
				colours[term] = 0
			}
		}
	}
	return colours
}

func (c colouring) classes() map[uint64][]triples.Term {
	classes := map[uint64][]triples.Term{}
	for node, colour := range c {
		classes[colour] = append(classes[colour], node)
	}
	return classes
}

type matcher struct {
	seed        maphash.Seed
	left, right quadSet
}

func (m matcher) match(left, right colouring) bool {
	left, right = m.refine(m.left, left), m.refine(m.right, right)
	if !slices.Equal(slices.Sorted(maps.Values(left)), slices.Sorted(maps.Values(right))) {
		return false
	}
	candidates := right.classes()
	pairing := map[triples.Term]triples.Term{}
	for node, colour := range left {
		if len(candidates[colour]) > 1 {
			return slices.ContainsFunc(candidates[colour], func(candidate triples.Term) bool {
				return m.match(m.singleOut(left, node), m.singleOut(right, candidate))
			})
		}
		pairing[node] = candidates[colour][0]
	}
	return m.holds(pairing)
}

func (m matcher) singleOut(colours colouring, node triples.Term) colouring {
	colours = maps.Clone(colours)
	colours[node] = maphash.Comparable(m.seed, colours[node])
	return colours
}

func (m matcher) refine(quads quadSet, colours colouring) colouring {
	for {
		next := m.recolour(quads, colours)
		if len(next.classes()) <= len(colours.classes()) {
			return next
		}
		colours = next
	}
}

func (m matcher) recolour(quads quadSet, colours colouring) colouring {
	type view struct {
		ground  [4]triples.Term
		colours [4]uint64
		from    int
	}
	next := maps.Clone(colours)
	for quad := range quads {
		seen := view{ground: quad}
		for i, term := range quad {
			if term.Kind() == triples.KindBlank {
				seen.ground[i], seen.colours[i] = triples.Blank(""), colours[term]
			}
		}
		for i, term := range quad {
			if term.Kind() == triples.KindBlank {
				seen.from = i
				next[term] += maphash.Comparable(m.seed, seen) // a sum, as quads have no order
			}
		}
	}
	return next
}

func (m matcher) holds(pairing map[triples.Term]triples.Term) bool {
	for quad := range m.left {
		for i, term := range quad {
			if partner, blank := pairing[term]; blank {
				quad[i] = partner
			}
		}
		if !m.right[quad] {
			return false
		}
	}
	return true
}
