package plan

import (
	"math"
	"slices"

	"github.com/triplemesh/triplemesh/internal/interval"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// An Operand is a position of a pattern: a variable, or else Term.
type Operand struct {
	_          struct{} `cbor:",toarray"`
	IsVariable bool
	Slot       int
	Term       triples.Term // zero for the default graph
}

func variableAt(slot int) Operand { return Operand{IsVariable: true, Slot: slot} }

// A Pattern is a quad with variables. One in the place of the graph stands for
// a named graph.
type Pattern struct {
	_     struct{}   `cbor:",toarray"`
	Terms [4]Operand // by triples.Position
	// Merged matches each triple once, in place of the graph in Terms: those of
	// Graphs, or of all graphs if it lists none.
	Merged bool
	Graphs []triples.Term
	// Low and High bound the Order of an object that can pass the filters.
	Low, High uint64
	// With IsConfined, only objects with these Orders match, whichever index is read. The passes of a Walk differ in them.
	IsConfined bool
	Orders     interval.Set
	// Leads makes the pattern the first of its join.
	Leads bool
	// Distinct says that rows which repeat each other need not all be made.
	Distinct bool

	// Searches are those of the possible ones that the initiator knows an index for.
	Searches []Search
	possible []Search

	Number   int
	Estimate *Estimate // nil if there are no statistics
}

func (p *Plan) canRead(pattern *Pattern) bool {
	return pattern != nil && pattern.Orders.Valid() && len(pattern.Searches) <= maxSearches &&
		!slices.ContainsFunc(pattern.Searches, func(s Search) bool { return !s.Grams.Valid() })
}

const allOrders = math.MaxUint64

func (p *Pattern) narrowed() bool { return p.Low > 0 || p.High < allOrders }

func (p *Pattern) subject() Operand { return p.Terms[keyspace.Subject] }

func (p *Pattern) slots() (slots []int) {
	for _, operand := range p.Terms {
		if operand.IsVariable {
			slots = append(slots, operand.Slot)
		}
	}
	return slots
}

// An Access is the way in which a pattern is read.
type Access struct {
	_     struct{} `cbor:",toarray"`
	Index keyspace.Index
	// Prefix is the number of terms at the start of the index's key that are known.
	Prefix int
}

// Access returns the index with the longest key for rows that bind the variables at some positions.
func (p *Pattern) Access(bound [4]bool) Access {
	switch known := p.known(bound); {
	case known[keyspace.Subject]:
		return p.accessIn(keyspace.SubjectIndex, bound)
	case known[keyspace.Object]:
		return p.accessIn(keyspace.ObjectIndex, bound)
	case known[keyspace.Predicate]:
		return Access{Index: keyspace.PredicateIndex, Prefix: 1} // the object's Order comes next
	case p.Terms[keyspace.Graph] != (Operand{}):
		return p.accessIn(keyspace.GraphIndex, bound)
	default:
		return Access{Index: keyspace.SubjectIndex}
	}
}

func (p *Pattern) known(bound [4]bool) [4]bool {
	for at := range p.Terms {
		bound[at] = bound[at] || !p.Terms[at].IsVariable
	}
	bound[keyspace.Graph] = bound[keyspace.Graph] && !p.Merged
	return bound
}

func (p *Pattern) accessIn(index keyspace.Index, bound [4]bool) Access {
	access := Access{Index: index}
	for known, layout := p.known(bound), index.Layout(); access.Prefix < len(layout) && known[layout[access.Prefix]]; {
		access.Prefix++
	}
	return access
}

// Constants returns the IDs of the pattern's terms, by position.
func (p *Pattern) Constants() (quad [4]keyspace.ID) {
	for at := range p.Terms {
		quad[at] = keyspace.IDOf(p.Terms[at].Term)
	}
	return quad
}

// Keys returns the range that an access reads for the given terms.
func (p *Pattern) Keys(access Access, quad *[4]keyspace.ID) keyspace.Range {
	if access.Index == keyspace.PredicateIndex && access.Prefix > 0 {
		return keyspace.ValueRange(quad[keyspace.Predicate], p.Low, p.High)
	}
	var buffer [keyspace.MaxKeySize]byte
	return keyspace.Prefix(access.Index.AppendKey(buffer[:0], quad, 0, access.Prefix))
}

// Within returns the parts of an index that an access may read.
func (p *Pattern) Within(access Access) (ranges []keyspace.Range) {
	if !p.IsConfined || access.Index != keyspace.PredicateIndex {
		return []keyspace.Range{access.Index.Range()}
	}
	for _, orders := range p.Orders {
		ranges = append(ranges, keyspace.ValueRange(keyspace.IDOf(p.Terms[keyspace.Predicate].Term), orders.Low, orders.High))
	}
	return ranges
}

// Range returns the keys that hold all matches, whatever the rows bind.
func (p *Pattern) Range() keyspace.Range { return p.Keys(p.Access([4]bool{}), new(p.Constants())) }
