// Package oracle is the evaluator that tests hold the overlay against, and a
// source of random data and queries to do so with.
//
// It is written to be plainly right, not fast: a list of quads, nested loops,
// and the definitions of SPARQL 1.1 Query, section 18. It shares only the
// parser and the Term type with the real engine.
package oracle

import (
	"fmt"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A Dataset is a set of quads. The zero value is empty.
type Dataset struct {
	Quads []triples.Quad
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

// A solution maps variables to terms.
type solution map[string]triples.Term

// group evaluates a group in one graph, bottom up.
func (d *Dataset) group(group *sparql.Group, graph triples.Term) []solution {
	solutions := []solution{{}}
	var filters []*sparql.Expr
	for _, element := range group.Elements {
		switch e := element.(type) {
		case *sparql.Triples:
			for _, pattern := range e.Patterns {
				solutions = join(solutions, d.match(pattern, graph))
			}
		case *sparql.Group:
			solutions = join(solutions, d.group(e, graph))
		case *sparql.Graph:
			solutions = join(solutions, d.graph(e))
		case *sparql.Filter:
			filters = append(filters, e.Expr)
		default:
			panic(fmt.Sprintf("the oracle does not evaluate %T", e))
		}
	}
	for _, filter := range filters {
		solutions = slices.DeleteFunc(solutions, func(s solution) bool { return evaluate(filter, s) != yes })
	}
	return solutions
}

func (d *Dataset) graph(pattern *sparql.Graph) []solution {
	var solutions []solution
	seen := map[triples.Term]bool{{}: true}
	for _, quad := range d.Quads {
		if named := (solution{}); !seen[quad.Graph] && named.bind(pattern.Name, quad.Graph) {
			solutions = append(solutions, join([]solution{named}, d.group(pattern.Group, quad.Graph))...)
		}
		seen[quad.Graph] = true
	}
	return solutions
}

func (d *Dataset) match(pattern sparql.Triple, graph triples.Term) []solution {
	var solutions []solution
	for _, quad := range d.Quads {
		s := solution{}
		if quad.Graph == graph && s.bind(pattern.Subject, quad.Subject) && s.bind(pattern.Predicate, quad.Predicate) && s.bind(pattern.Object, quad.Object) {
			solutions = append(solutions, s)
		}
	}
	return solutions
}

// bind makes a node stand for a term, and reports whether it can.
func (s solution) bind(node sparql.Node, term triples.Term) bool {
	if !node.IsVar() {
		return node.Term == term
	}
	if _, bound := s[node.Var]; !bound {
		s[node.Var] = term
	}
	return s[node.Var] == term
}

func join(left, right []solution) []solution {
	var joined []solution
	for _, l := range left {
		for _, r := range right {
			if compatible(l, r) {
				both := maps.Clone(l)
				maps.Copy(both, r)
				joined = append(joined, both)
			}
		}
	}
	return joined
}

func compatible(a, b solution) bool {
	for variable, term := range b {
		if other, bound := a[variable]; bound && other != term {
			return false
		}
	}
	return true
}
