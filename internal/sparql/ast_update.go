package sparql

import "github.com/triplemesh/triplemesh/triples"

// An Update is a request of zero or more operations, to be run in order.
type Update struct {
	// Base and Prefixes are what held at the end of the request.
	Base       string
	Prefixes   map[string]string
	Operations []Operation
}

// An Operation is one of *InsertData, *DeleteData, *Modify, *Load, *Clear,
// *Create and *Transfer.
type Operation interface{ operation() }

// InsertData is INSERT DATA. The labels of its blank nodes mean something only
// within the request; those made for [ ] and collections differ from any
// written one. As the grammar allows, a subject may be a literal.
type InsertData struct{ Quads []triples.Quad }

// DeleteData is DELETE DATA. It has no blank nodes.
type DeleteData struct{ Quads []triples.Quad }

// A Quad is a triple of an update's template. The zero Graph is the default
// graph, or that of WITH.
type Quad struct {
	Triple
	Graph Node
}

// Modify is DELETE and INSERT with a WHERE clause. DELETE WHERE is spelled out
// as a Modify with the same quads in Delete and Where.
type Modify struct {
	With           triples.Term // zero without WITH
	Delete, Insert []Quad       // only Insert can have blank nodes
	Using          Dataset
	Where          *Group
}

// Load is LOAD Source INTO GRAPH Into. The zero Into is the default graph.
type Load struct {
	Silent       bool
	Source, Into triples.Term
}

// Target says which graphs CLEAR or DROP applies to.
type Target uint8

// The targets.
const (
	TargetGraph Target = iota // one named graph
	TargetDefault
	TargetNamed
	TargetAll
)

// Clear is CLEAR, or DROP when Drop is set.
type Clear struct {
	Drop, Silent bool
	Target       Target
	Graph        triples.Term // for TargetGraph
}

// Create is CREATE GRAPH Graph.
type Create struct {
	Silent bool
	Graph  triples.Term
}

// TransferKind tells ADD, COPY and MOVE apart.
type TransferKind uint8

// The kinds of transfer.
const (
	Add TransferKind = iota
	Copy
	Move
)

// Transfer is ADD, COPY or MOVE. A zero From or To is the default graph.
type Transfer struct {
	Kind     TransferKind
	Silent   bool
	From, To triples.Term
}

func (*InsertData) operation() {}
func (*DeleteData) operation() {}
func (*Modify) operation()     {}
func (*Load) operation()       {}
func (*Clear) operation()      {}
func (*Create) operation()     {}
func (*Transfer) operation()   {}
