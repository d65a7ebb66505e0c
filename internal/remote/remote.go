// Package remote talks to one outside SPARQL endpoint, however unruly. What it returns is
// whole, or else an error. It knows nothing of plans, the overlay or a query's other sources.
package remote

import (
	"time"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A Request is a pattern whose solutions are wanted.
type Request struct {
	Group *sparql.Group
	// Variables are the columns of the answer: all that Group binds, or with IsBasic some. There may be none.
	// None is that of a blank node, which cannot be selected.
	Variables []string
	// IsBasic says that Group has only triple patterns, and that each solution is to come
	// once. Else it is the group of a SERVICE, whose solutions are a multiset.
	IsBasic bool
	// Filters go only with IsBasic, and have no BOUND or EXISTS. The caller tests them again, for an endpoint may reject them.
	Filters []*sparql.Expr
}

// Keys restrict a request to the solutions that agree with one of them. The zero value does not restrict it.
type Keys struct {
	Columns []int            // of Variables; every solution binds them
	Rows    [][]triples.Term // distinct, with no unbound value and no blank node
}

// An Answer has the solutions of a request.
type Answer struct {
	// Rows have a term for each of the request's Variables.
	Rows [][]triples.Term
	// WithBlanks counts the responses that gave Rows a blank node. Each has labels of
	// its own, so if there are several, one node may have several labels.
	WithBlanks int
}

// Work is what one run of a query has asked of an endpoint.
type Work struct {
	// Requests include retries and redirects. Probes are those that asked what the endpoint has, or can do.
	Requests, Probes int
	Rows             int
	Bytes            int64
	// Time is that with a request under way.
	Time time.Duration
	// IsStale says that the endpoint has marked a response as one that may lack recent writes.
	IsStale bool
}

// Pick returns the values at some places, such as the key of a row.
func Pick[Value any](values []Value, places []int) []Value {
	picked := make([]Value, len(places))
	for i, place := range places {
		picked[i] = values[place]
	}
	return picked
}

// IsBlank reports whether a term is a blank node, which no key may have.
func IsBlank(term triples.Term) bool { return term.Kind() == triples.KindBlank }
