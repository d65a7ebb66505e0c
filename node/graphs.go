package node

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/triplemesh/triplemesh/internal/iri"
	"github.com/triplemesh/triplemesh/internal/plan"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A Selection is one graph. The zero value is the whole dataset.
type Selection struct {
	// Graph is the IRI of a named graph.
	Graph string
	// Default selects the default graph.
	Default bool
}

// graphs says which graphs are meant, in the words of CLEAR.
type graphs struct {
	target sparql.Target
	names  []triples.Term // for TargetGraph
}

func (s Selection) graphs() (graphs, error) {
	switch {
	case s.Default && s.Graph != "":
		return graphs{}, invalid{errors.New("select either the default graph or a named one")}
	case s.Default:
		return graphs{target: sparql.TargetDefault}, nil
	case s.Graph == "":
		return graphs{target: sparql.TargetAll}, nil
	}
	names, err := graphNames(s.Graph)
	if err != nil {
		return graphs{}, err
	}
	return oneGraph(names[0]), nil
}

// oneGraph takes the zero Term for the default graph.
func oneGraph(name triples.Term) graphs {
	if name.IsZero() {
		return graphs{target: sparql.TargetDefault}
	}
	return graphs{sparql.TargetGraph, []triples.Term{name}}
}

func graphNames(iris ...string) (names []triples.Term, err error) {
	for _, name := range iris {
		if !iri.IsValid(name) {
			return nil, invalid{fmt.Errorf("the graph name %q is not an absolute IRI", name)}
		}
		names = append(names, triples.IRI(name))
	}
	return names, nil
}

// quadsOf plans the query for all quads of some graphs.
func (n *Node) quadsOf(which graphs, routing Routing) (*Query, error) {
	s, p, o, g := sparql.Node{Var: "s"}, sparql.Node{Var: "p"}, sparql.Node{Var: "o"}, sparql.Node{Var: "g"}
	group := func(elements ...sparql.Element) *sparql.Group { return &sparql.Group{Elements: elements} }
	where := group(&sparql.Triples{Patterns: []sparql.Triple{{Subject: s, Predicate: p, Object: o}}})
	switch named := group(&sparql.Graph{Name: g, Group: where}); which.target {
	case sparql.TargetGraph:
		var names sparql.Element = &sparql.Values{Vars: []string{g.Var}, Rows: slices.Collect(slices.Chunk(which.names, 1))}
		if len(which.names) == 1 { // which the planner takes for a constant
			names = &sparql.Bind{Expr: &sparql.Expr{Kind: sparql.ExprTerm, Term: which.names[0]}, Var: g.Var}
		}
		where = group(names, named)
	case sparql.TargetNamed:
		where = named
	case sparql.TargetAll:
		where = group(&sparql.Union{Alternatives: []*sparql.Group{where, named}})
	}
	projection := []sparql.Projection{{Var: s.Var}, {Var: p.Var}, {Var: o.Var}, {Var: g.Var}}
	q, err := n.plan(&sparql.Query{Projection: projection, Where: where, Limit: sparql.NoLimit}, QueryOptions{Routing: routing}, plan.Options{})
	if err == nil {
		q.form = sparql.Describe // whose rows are quads as they are
		q.run.Untimed = true     // it takes as long as the data is large
	}
	return q, err
}

// Export plans the query whose [Query.Quads] are all those of a selection.
func (n *Node) Export(selection Selection) (*Query, error) {
	which, err := selection.graphs()
	if err != nil {
		return nil, err
	}
	return n.quadsOf(which, Parallel)
}

// HasGraph reports whether a named graph has any triples. Empty graphs are not recorded.
func (n *Node) HasGraph(ctx context.Context, name string) (bool, error) {
	names, err := graphNames(name)
	if err != nil {
		return false, err
	}
	return n.hasGraph(ctx, names[0])
}

func (n *Node) hasGraph(ctx context.Context, name triples.Term) (bool, error) {
	q, err := n.plan(&sparql.Query{
		Form: sparql.Ask, Limit: sparql.NoLimit,
		Where: &sparql.Group{Elements: []sparql.Element{&sparql.Graph{Name: sparql.Node{Term: name}, Group: new(sparql.Group)}}},
	}, QueryOptions{}, plan.Options{})
	if err != nil {
		return false, err
	}
	if exists, err := q.Ask(ctx); exists || err != nil {
		return exists, err
	}
	if q.Stale() {
		return false, errStale
	}
	return false, nil
}

// Drop deletes all quads of a selection. The promises of [Node.Load] hold for it.
func (n *Node) Drop(ctx context.Context, selection Selection) error {
	which, err := selection.graphs()
	if err != nil {
		return err
	}
	_, err = n.write(ctx, nil, func(w *writer) error { return w.clear(which) })
	return err
}
