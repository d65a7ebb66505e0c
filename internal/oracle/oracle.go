// Package oracle is the evaluator that tests hold the overlay against, and a
// source of random data, queries and updates to do so with.
//
// It is written to be plainly right, not fast: a list of quads, nested loops,
// and the definitions of SPARQL 1.1 Query, section 18, from the bottom up. It
// shares only the parser and the Term type with the real engine. Where SPARQL
// leaves a choice it follows the manual, and where that does too it declines.
package oracle

import (
	"errors"
	"fmt"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// ErrDeclined marks a request that the oracle cannot judge: it has several
// right outcomes, takes too much work, or uses a function that is not known here.
var ErrDeclined = errors.New("the oracle declines")

// A Dataset is a set of quads. The zero value is empty.
type Dataset struct {
	Quads []triples.Quad
	// Sources are the triples of outside endpoints, which every default graph has too.
	Sources []triples.Quad
	// Services are the endpoints that SERVICE reaches, also from within one
	// another, by IRI. One that is nil or missing fails.
	Services map[string]*Dataset
	blanks   int // how many it has made
}

// Insert adds the quads that are not there yet.
func (d *Dataset) Insert(quads ...triples.Quad) {
	for _, quad := range quads {
		if !slices.Contains(d.Quads, quad) {
			d.Quads = append(d.Quads, quad)
		}
	}
}

// Delete removes quads.
func (d *Dataset) Delete(quads ...triples.Quad) {
	d.Quads = slices.DeleteFunc(d.Quads, func(quad triples.Quad) bool { return slices.Contains(quads, quad) })
}

// Clone returns a copy that can change on its own.
func (d *Dataset) Clone() *Dataset {
	return &Dataset{slices.Clone(d.Quads), d.Sources, d.Services, d.blanks}
}

// A Request is a query or an update, with the parameters of the protocol.
type Request struct {
	Text                       string
	DefaultGraphs, NamedGraphs []string
	UnionDefaultGraph          bool
}

// A graph is a set of triples: quads with the zero Graph.
type graph []triples.Quad

// An evaluation is what the meaning of a pattern depends on.
type evaluation struct {
	active graph
	named  map[triples.Term]graph
	outer  solution // inside EXISTS, the solution that is being tested
	budget *int     // the steps that are left

	services map[string]*Dataset
	chooses  bool // where SPARQL allows several outcomes, it takes the first instead of declining
}

// newEvaluation picks the graphs by the request's parameters, or else by those that its text names.
func (d *Dataset) newEvaluation(request Request, from sparql.Dataset, budget *int) evaluation {
	if len(request.DefaultGraphs)+len(request.NamedGraphs) > 0 {
		from = sparql.Dataset{Default: each(request.DefaultGraphs, triples.IRI), Named: each(request.NamedGraphs, triples.IRI)}
	}
	if from.IsZero() {
		from = sparql.Dataset{Default: []triples.Term{{}}, Named: d.graphNames()}
		if request.UnionDefaultGraph {
			from.Default = append(from.Default, from.Named...)
		}
	}
	e := evaluation{active: distinct(append(d.triplesIn(from.Default...), d.Sources...)), named: map[triples.Term]graph{}, budget: budget, services: d.Services}
	for _, name := range from.Named {
		e.named[name] = d.merge(name)
	}
	return e
}

func (d *Dataset) graphNames() (names []triples.Term) {
	for _, quad := range d.Quads {
		if !quad.Graph.IsZero() && !slices.Contains(names, quad.Graph) {
			names = append(names, quad.Graph)
		}
	}
	return names
}

func (d *Dataset) merge(names ...triples.Term) graph { return distinct(d.triplesIn(names...)) }

func (d *Dataset) triplesIn(names ...triples.Term) (merged []triples.Quad) {
	for _, quad := range d.Quads {
		if slices.Contains(names, quad.Graph) {
			quad.Graph = triples.Term{}
			merged = append(merged, quad)
		}
	}
	return merged
}

func (e evaluation) spend(steps int) {
	if *e.budget -= steps; *e.budget < 0 {
		decline("too much work")
	}
}

func (e evaluation) declineChoice(reason string) {
	if !e.chooses {
		decline(reason)
	}
}

// decline ends an evaluation. It panics so that the definitions need not pass errors on.
func decline(reason string) { panic(fmt.Errorf("%w: %s", ErrDeclined, reason)) }

func catchDecline(result *error) {
	cause := recover()
	if err, ok := cause.(error); ok && errors.Is(err, ErrDeclined) {
		*result = err
	} else if cause != nil {
		panic(cause)
	}
}

func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func keep[T any](items []T, wanted func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(items), func(item T) bool { return !wanted(item) })
}

// distinctBy keeps the first item of each key.
func distinctBy[T any, Key comparable](items []T, key func(T) Key) []T {
	seen := make(map[Key]bool, len(items))
	return keep(items, func(item T) bool {
		before := len(seen)
		seen[key(item)] = true
		return len(seen) > before
	})
}

func distinct[T comparable](items []T) []T { return distinctBy(items, func(item T) T { return item }) }
