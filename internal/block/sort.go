package block

import (
	"cmp"
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// A Sorter collects quads in any order, and gives them back as the entries of
// each index. The zero value is ready for use.
type Sorter struct {
	all     Block
	numbers map[triples.Term]uint32
	text    int
	named   bool // some quad is in a named graph
}

// Add adds a quad.
func (s *Sorter) Add(quad triples.Quad, stamp Stamp) {
	added := row{stamp: stamp}
	for position, term := range [4]triples.Term{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
		added.terms[position] = s.number(term, position)
	}
	s.all.rows, s.named = append(s.all.rows, added), s.named || !quad.Graph.IsZero()
}

func (s *Sorter) number(term triples.Term, position int) uint32 {
	b := &s.all
	if len(b.rows) > 0 {
		if above := b.rows[len(b.rows)-1].terms[position]; b.terms[above] == term {
			return above
		}
	}
	number, known := s.numbers[term]
	if !known {
		if s.numbers == nil {
			s.numbers = map[triples.Term]uint32{}
		}
		number = uint32(len(b.terms))
		s.numbers[term] = number
		b.terms, b.ids = append(b.terms, term), append(b.ids, term.ID())
		s.text += len(term.Encoded())
	}
	return number
}

// Size estimates the memory in use, in bytes.
func (s *Sorter) Size() int {
	const perTerm, perRow = 80, 64
	return s.text + perTerm*len(s.all.terms) + perRow*len(s.all.rows)
}

// Sorted returns the entries of one index in key order. A quad that was added
// more than once keeps its greatest stamp.
func (s *Sorter) Sorted(index triples.Index) []Entry {
	if index == triples.GraphIndex && !s.named {
		return nil
	}
	b := s.all
	b.index = index
	b.computeOrders()

	// Terms are sorted once, so that sorting entries compares small numbers.
	byID := ranks(len(b.terms), func(x, y uint32) int { return b.ids[x].Compare(b.ids[y]) })
	rank := [4][]uint32{byID, byID, byID, byID}
	if index == triples.PredicateIndex {
		rank[triples.Object] = ranks(len(b.terms), func(x, y uint32) int {
			return cmp.Or(cmp.Compare(b.orders[x], b.orders[y]), cmp.Compare(byID[x], byID[y]))
		})
	}
	type sortKey struct {
		high, low uint64
		row       int
	}
	keys, layout := make([]sortKey, 0, len(b.rows)), index.Layout()
	for i, row := range b.rows {
		if index == triples.GraphIndex && b.terms[row.terms[triples.Graph]].IsZero() {
			continue
		}
		var parts [4]uint64
		for part, position := range layout {
			parts[part] = uint64(rank[position][row.terms[position]])
		}
		keys = append(keys, sortKey{parts[0]<<32 | parts[1], parts[2]<<32 | parts[3], i})
	}
	slices.SortFunc(keys, func(x, y sortKey) int {
		switch {
		case x.high != y.high:
			return cmp.Compare(x.high, y.high)
		case x.low != y.low:
			return cmp.Compare(x.low, y.low)
		default:
			return cmp.Compare(b.rows[y.row].stamp, b.rows[x.row].stamp)
		}
	})
	keys = slices.CompactFunc(keys, func(x, y sortKey) bool { return x.high == y.high && x.low == y.low })

	entries := make([]Entry, len(keys))
	for i, key := range keys {
		entries[i] = b.At(key.row)
	}
	return entries
}

// ranks returns the place that each of 0..count-1 takes in the given order.
func ranks(count int, compare func(x, y uint32) int) []uint32 {
	sorted, rank := make([]uint32, count), make([]uint32, count)
	for i := range sorted {
		sorted[i] = uint32(i)
	}
	slices.SortFunc(sorted, compare)
	for place, number := range sorted {
		rank[number] = uint32(place)
	}
	return rank
}
