// Package template makes quads from solutions, for CONSTRUCT, INSERT and
// DELETE. It knows nothing of where the solutions come from.
package template

import (
	"iter"
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A Template is quads with variables. It is for one goroutine.
type Template struct {
	quads       [][4]place
	blankPrefix string
	solutions   int // so far
}

// A place is a position of a quad: a column of the solution, or else a term.
type place struct {
	column int
	term   triples.Term
}

// New returns the template for solutions with the given columns. Quads that
// name no graph go to defaultGraph. The labels of new blank nodes start with blankPrefix.
func New(quads []sparql.Quad, columns []string, defaultGraph triples.Term, blankPrefix string) *Template {
	t := &Template{blankPrefix: blankPrefix}
	for _, quad := range quads {
		if quad.Graph.IsZero() {
			quad.Graph.Term = defaultGraph
		}
		var places [4]place
		for at, node := range []sparql.Node{quad.Subject, quad.Predicate, quad.Object, quad.Graph} {
			places[at] = place{slices.Index(columns, node.Var), node.Term}
		}
		t.quads = append(t.quads, places)
	}
	return t
}

// Fill yields the quads of one solution, with blank nodes of their own. As
// SPARQL says, it leaves out those that have an unbound variable or are not RDF.
func (t *Template) Fill(solution []triples.Term) iter.Seq[triples.Quad] {
	t.solutions++
	number := t.solutions
	return func(yield func(triples.Quad) bool) {
		for _, places := range t.quads {
			var terms [4]triples.Term
			for at, p := range places {
				switch terms[at] = p.term; {
				case p.column >= 0:
					terms[at] = solution[p.column]
				case p.term.Kind() == triples.KindBlank:
					terms[at] = triples.Blank(t.blankPrefix + strconv.Itoa(number) + "_" + p.term.Value())
				}
			}
			quad := triples.Quad{Subject: terms[0], Predicate: terms[1], Object: terms[2], Graph: terms[3]}
			isRDF := isResource(quad.Subject) && quad.Predicate.Kind() == triples.KindIRI && !quad.Object.IsZero() &&
				(places[keyspace.Graph].column < 0 || isResource(quad.Graph))
			if isRDF && !yield(quad) {
				return
			}
		}
	}
}

func isResource(t triples.Term) bool {
	return t.Kind() == triples.KindIRI || t.Kind() == triples.KindBlank
}
