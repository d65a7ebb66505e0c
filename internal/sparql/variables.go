package sparql

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/triples"
)

// A tally has every variable that is named within some nodes, whatever its
// scope, with the number of places that may bind it: 0 if it is only read.
type tally map[string]int

func tallyOf(elements ...Element) tally {
	t := tally{}
	Inspect(&Group{Elements: elements}, func(node any) {
		for _, name := range boundAt(node) {
			t[name]++
		}
		if expr, ok := node.(*Expr); ok && expr.Kind == ExprVar {
			t[expr.Name] += 0
		}
	})
	return t
}

// boundAt returns the variables that a node binds by itself, without its parts.
func boundAt(node any) (names []string) {
	switch n := node.(type) {
	case *Triples:
		for _, t := range n.Patterns {
			names = append(names, t.Subject.Var, t.Predicate.Var, t.Object.Var)
		}
	case *PathPattern:
		names = []string{n.Subject.Var, n.Object.Var}
	case *Graph:
		names = []string{n.Name.Var}
	case *Service:
		names = []string{n.Endpoint.Var}
	case *Bind:
		names = []string{n.Var}
	case *Values:
		return n.Vars
	case *Query:
		for _, column := range n.Projection {
			names = append(names, column.Var)
		}
		for _, key := range n.GroupBy {
			names = append(names, key.Var)
		}
	}
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}

// addCertain adds to names variables that every solution of an element binds. It may miss some.
func addCertain(names map[string]bool, element Element) map[string]bool {
	switch e := element.(type) {
	case *Triples, *PathPattern:
		for _, name := range boundAt(e) {
			names[name] = true
		}
	case *Values:
		for i, name := range e.Vars {
			if !slices.ContainsFunc(e.Rows, func(row []triples.Term) bool { return row[i].IsZero() }) {
				names[name] = true
			}
		}
	case *Graph:
		addCertain(names, e.Group)
		if e.Name.IsVar() {
			names[e.Name.Var] = true
		}
	case *Group:
		for _, part := range e.Elements {
			addCertain(names, part)
		}
	case *Union:
		common := addCertain(map[string]bool{}, e.Alternatives[0])
		for _, alternative := range e.Alternatives[1:] {
			its := addCertain(map[string]bool{}, alternative)
			maps.DeleteFunc(common, func(name string, _ bool) bool { return !its[name] })
		}
		maps.Copy(names, common)
	}
	return names
}
