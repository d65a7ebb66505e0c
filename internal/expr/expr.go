// Package expr evaluates SPARQL expressions over RDF terms, as section 17 of
// SPARQL 1.1 defines them. It also gives the order of ORDER BY, and the part of
// the predicate index that a filter can match.
//
// It knows nothing of query syntax, term IDs or storage: a variable is a slot in
// a row of terms.
package expr

import (
	"context"
	"slices"
	"time"

	"github.com/triplemesh/triplemesh/internal/vocabulary"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// Op says what an [Expr] does. Apart from the constants below, it is an operator
// such as "<=" or "NOT IN", the upper-case name of a built-in function, or what
// [Function] returns.
//
// Three built-ins differ from their SPARQL form. IRI takes the base as a second
// argument. BNODE takes, after a string, a blank node that stands for the
// solution. NOW is no op: see [Now].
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

// Function returns the op of a cast or of another function that is named by an
// IRI, and Unknown if there is none. Calling it with a wrong number of arguments
// is an expression error.
func Function(iri string) Op {
	if _, ok := function(context.Background(), iri); ok {
		return Op(iri)
	}
	return Unknown
}

func (e Expr) isComputed() bool { return e.Op != Variable && e.Op != Constant }

// Volatile reports whether e may give another result for the same row.
func (e Expr) Volatile() bool {
	return vocabulary.IsVolatile(string(e.Op)) || slices.ContainsFunc(e.Args, Expr.Volatile)
}

// Now returns the constant that stands for NOW() throughout a query.
func Now(at time.Time) triples.Term {
	return triples.Typed(at.UTC().Format(time.RFC3339Nano), xsd.Namespace+"dateTime")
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
