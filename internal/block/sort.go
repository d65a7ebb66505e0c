package block

import (
	"cmp"
	"iter"
	"slices"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// A Sorter collects quads in any order, and gives them back as the entries of
// each index. The zero value is ready for use.
//
// Only the distinct terms are sorted by comparing. Quads are then sorted by their
// terms' ranks, with one stable counting pass for each position.
type Sorter struct {
	terms termSet
	quads []numbered
	named bool // some quad is in a named graph

	// While isSorted, quads are distinct and in the order of the subject index.
	isSorted bool
	ids      []keyspace.ID // by term number
	byID     []uint32      // each term's rank
	spare    [2][]numbered
	keys     []termKey
	counts   []uint32
}

type numbered struct {
	terms [4]uint32
	stamp Stamp
}

type termKey struct {
	high, low uint64
	number    uint32
}

// Add adds a quad. It keeps no reference to the terms.
func (s *Sorter) Add(quad triples.Quad, stamp Stamp) {
	added := numbered{stamp: stamp}
	for position, term := range [4]triples.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
		if n := len(s.quads); n > 0 && s.terms.term(s.quads[n-1].terms[position]) == keyspace.Encoded(term) {
			added.terms[position] = s.quads[n-1].terms[position]
		} else {
			added.terms[position] = s.terms.number(keyspace.Encoded(term))
		}
	}
	s.quads, s.named, s.isSorted = append(doubled(s.quads, 1), added), s.named || !quad.Graph.IsZero(), false
}

// Reset empties s, and keeps its memory for the next quads.
func (s *Sorter) Reset() {
	s.terms.reset()
	s.quads, s.ids, s.named, s.isSorted = s.quads[:0], s.ids[:0], false, false
}

// Size estimates the memory that sorting takes, in bytes.
func (s *Sorter) Size() int {
	const perTerm, perQuad = 96, 3 * 24
	return len(s.terms.text) + perTerm*s.terms.len() + perQuad*len(s.quads)
}

// Blocks yields the entries of one index in key order. A quad that was added
// more than once keeps its greatest stamp.
func (s *Sorter) Blocks(index keyspace.Index) iter.Seq[*Block] {
	return func(yield func(*Block) bool) {
		quads, orders := s.inOrderOf(index)
		for len(quads) > 0 {
			b := s.pack(index, quads, orders)
			if quads = quads[b.Len():]; !yield(b) {
				return
			}
		}
	}
}

// Sorted lists the entries that Blocks yields.
func (s *Sorter) Sorted(index keyspace.Index) []Entry {
	var entries []Entry
	for b := range s.Blocks(index) {
		entries = append(entries, b.Entries()...)
	}
	return entries
}

// pack makes a block of the first quads.
func (s *Sorter) pack(index keyspace.Index, quads []numbered, orders []uint64) *Block {
	d := newDraft(index)
	var added row
	for i := 0; i < len(quads) && !d.isFull(MaxEntries); i++ {
		for position, term := range quads[i].terms {
			if i == 0 || term != quads[i-1].terms[position] {
				added[position] = d.number(s.ids[term], s.terms.term(term))
			}
		}
		var order uint64
		if orders != nil {
			order = orders[quads[i].terms[keyspace.Object]]
		}
		d.addRow(added, quads[i].stamp, order)
	}
	return d.finish()
}

// inOrderOf also returns the orders of the objects, by term number, if the index has them.
func (s *Sorter) inOrderOf(index keyspace.Index) (_ []numbered, orders []uint64) {
	if len(s.quads) == 0 || index == keyspace.GraphIndex && !s.named {
		return nil, nil
	}
	if !s.isSorted {
		s.sortBySubject()
	}
	switch index {
	case keyspace.PredicateIndex, keyspace.GramIndex:
		orders, byValue := s.rankObjects(index)
		return s.pass(1, s.pass(0, s.quads, keyspace.Object, byValue), keyspace.Predicate, s.byID), orders
	case keyspace.ObjectIndex:
		return s.pass(1, s.pass(0, s.quads, keyspace.Predicate, s.byID), keyspace.Object, s.byID), nil
	case keyspace.GraphIndex:
		quads := s.pass(0, s.quads, keyspace.Graph, s.byID)
		return quads[slices.IndexFunc(quads, func(q numbered) bool { return !s.ids[q.terms[keyspace.Graph]].IsZero() }):], nil
	default:
		return s.quads, nil
	}
}

func (s *Sorter) sortBySubject() {
	s.ids, s.keys = slices.Grow(s.ids[:0], s.terms.len())[:s.terms.len()], slices.Grow(s.keys[:0], s.terms.len())
	keyspace.FillIDs(s.ids, func(number int) triples.Term { return keyspace.Unchecked(s.terms.term(uint32(number))) })
	for number, id := range s.ids {
		high, low := id.Halves()
		s.keys = append(s.keys, termKey{high, low, uint32(number)})
	}
	s.byID = s.rankKeys()

	quads := s.quads
	if s.named {
		quads = s.pass(1, quads, keyspace.Graph, s.byID)
	}
	quads = s.pass(0, s.pass(1, s.pass(0, quads, keyspace.Object, s.byID), keyspace.Predicate, s.byID), keyspace.Subject, s.byID)
	s.quads, s.isSorted = s.quads[:0], true
	for _, quad := range quads {
		if last := len(s.quads) - 1; last >= 0 && s.quads[last].terms == quad.terms {
			s.quads[last].stamp = max(s.quads[last].stamp, quad.stamp)
		} else {
			s.quads = append(s.quads, quad)
		}
	}
}

// rankObjects returns the order and the rank in an index of each term that is an object.
func (s *Sorter) rankObjects(index keyspace.Index) (orders []uint64, ranks []uint32) {
	orders, isObject := make([]uint64, s.terms.len()), make([]bool, s.terms.len())
	for _, quad := range s.quads {
		isObject[quad.terms[keyspace.Object]] = true
	}
	s.keys = s.keys[:0]
	for number := range uint32(s.terms.len()) {
		if isObject[number] {
			orders[number] = index.Order(keyspace.Unchecked(s.terms.term(number)))
			s.keys = append(s.keys, termKey{orders[number], uint64(s.byID[number]), number})
		}
	}
	return orders, s.rankKeys()
}

// rankKeys returns the place that each term takes among s.keys.
func (s *Sorter) rankKeys() []uint32 {
	slices.SortFunc(s.keys, func(x, y termKey) int {
		if x.high != y.high {
			return cmp.Compare(x.high, y.high)
		}
		return cmp.Compare(x.low, y.low)
	})
	ranks := make([]uint32, s.terms.len())
	for place, key := range s.keys {
		ranks[key.number] = uint32(place)
	}
	return ranks
}

// pass sorts quads stably by the rank of one term, into a spare buffer.
func (s *Sorter) pass(spare int, quads []numbered, by keyspace.Position, ranks []uint32) []numbered {
	sorted, starts := slices.Grow(s.spare[spare][:0], len(quads))[:len(quads)], slices.Grow(s.counts[:0], len(ranks))[:len(ranks)]
	s.spare[spare], s.counts = sorted, starts
	clear(starts)
	for i := range quads {
		starts[ranks[quads[i].terms[by]]]++
	}
	var sum uint32
	for rank, count := range starts {
		starts[rank], sum = sum, sum+count
	}
	for i := range quads {
		place := &starts[ranks[quads[i].terms[by]]]
		sorted[*place] = quads[i]
		*place++
	}
	return sorted
}
