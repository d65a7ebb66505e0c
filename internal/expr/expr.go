// Package expr evaluates SPARQL expressions over RDF terms, as section 17 of
// SPARQL 1.1 defines them. It also gives the order of ORDER BY, and the part of
// the predicate index that a filter can match.
//
// It knows nothing of query syntax, term IDs or storage: a variable is a slot in
// a row of terms.
package expr

import (
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// Op says what an [Expr] does. Apart from the constants below, it is an operator
// such as "<=" or "NOT IN", or the upper-case name of a built-in function.
type Op string

// The ops that are neither operators nor built-in functions.
const (
	Variable Op = "var"     // the term in Slot
	Constant Op = "const"   // Term
	Unknown  Op = "unknown" // a call of an unknown function IRI, always an expression error
)

// An Expr is an expression tree. It is plain data that travels between peers.
type Expr struct {
	Op   Op           `cbor:"1,keyasint,omitempty"`
	Args []Expr       `cbor:"2,keyasint,omitempty"`
	Slot int          `cbor:"3,keyasint,omitempty"`
	Term triples.Term `cbor:"4,keyasint,omitempty"`
}

// Supports reports whether [Compile] accepts op.
func Supports(op Op) bool {
	_, ok := operators[op]
	return ok || op == Variable || op == Constant
}

// Slots returns the distinct slots that e reads, ascending.
func (e Expr) Slots() []int {
	slots := e.appendSlots(nil)
	slices.Sort(slots)
	return slices.Compact(slots)
}

func (e Expr) appendSlots(slots []int) []int {
	if e.Op == Variable {
		return append(slots, e.Slot)
	}
	for _, arg := range e.Args {
		slots = arg.appendSlots(slots)
	}
	return slots
}
