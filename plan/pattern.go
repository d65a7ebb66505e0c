package plan

import (
	"math"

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
	// Distinct says that rows which repeat each other need not all be made.
	Distinct bool
}

func (p *Pattern) narrowed() bool { return p.Low > 0 || p.High < math.MaxUint64 }

// An Access is the way in which a pattern is read.
type Access struct {
	Index triples.Index
	// Prefix is the number of terms at the start of the index's key that are known.
	Prefix int
}

// Access chooses the index for rows that bind the variables at some positions.
// That is known only once the rows are there: after an OPTIONAL they may differ.
func (p *Pattern) Access(bound [4]bool) Access {
	known := bound
	for at, operand := range p.Terms {
		known[at] = known[at] || !operand.IsVariable
	}
	known[triples.Graph] = known[triples.Graph] && !p.Merged

	access := Access{Index: triples.SubjectIndex}
	switch graph := p.Terms[triples.Graph]; {
	case known[triples.Subject]:
	case known[triples.Object]:
		access.Index = triples.ObjectIndex
	case known[triples.Predicate]:
		return Access{triples.PredicateIndex, 1} // the object's Order comes next
	case graph != (Operand{}):
		access.Index = triples.GraphIndex
	}
	for layout := access.Index.Layout(); access.Prefix < len(layout) && known[layout[access.Prefix]]; {
		access.Prefix++
	}
	return access
}
