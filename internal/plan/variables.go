package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

type names map[string]bool

func (n names) sorted() []string { return slices.Sorted(maps.Keys(n)) }

// A usage is what a pattern does with its variables, by name.
type usage struct {
	inScope   names // some solution may bind them
	certain   names // every solution does
	mentioned names // anywhere, expressions included

	// observed are those that an OPTIONAL, MINUS, BIND or FILTER of a group looks
	// at while they may be unbound. A value from outside would change what it
	// sees, so these are the variables that must not be pushed into the group.
	observed names
	// binders counts the elements of a group that have a variable in scope.
	binders map[string]int
}

func newUsage() *usage {
	return &usage{names{}, names{}, names{}, names{}, map[string]int{}}
}

func (u *usage) bind(name string, certainly bool) {
	u.inScope[name], u.mentioned[name] = true, true
	if u.binders[name]++; certainly {
		u.certain[name] = true
	}
}

func (u *usage) bindNodes(nodes ...sparql.Node) {
	for _, n := range nodes {
		if n.IsVar() {
			u.bind(n.Var, true)
		}
	}
}

func (u *usage) join(other *usage, certainly bool) {
	for name := range other.inScope {
		u.bind(name, certainly && other.certain[name])
	}
	maps.Copy(u.mentioned, other.mentioned)
}

func (u *usage) observe(mentioned names) {
	for name := range mentioned {
		if !u.certain[name] {
			u.observed[name] = true
		}
	}
}

// usageOf is remembered, since every enclosing group asks for it.
func (c *compiler) usageOf(element sparql.Element) *usage {
	u := c.usages[element]
	if u == nil {
		u = newUsage()
		c.study(u, element)
		c.usages[element] = u
	}
	return u
}

func (c *compiler) study(u *usage, element sparql.Element) {
	switch e := element.(type) {
	case *sparql.Group:
		c.studyGroup(u, e)
	case *sparql.Triples:
		for _, t := range e.Patterns {
			u.bindNodes(t.Subject, t.Predicate, t.Object)
		}
	case *sparql.PathPattern:
		u.bindNodes(e.Subject, e.Object)
	case *sparql.Graph:
		u.bindNodes(e.Name)
		u.join(c.usageOf(e.Group), true)
	case *sparql.Service:
		c.studyService(u, e)
	case *sparql.Optional:
		u.join(c.usageOf(e.Group), false)
	case *sparql.Minus:
		u.mentioned = c.usageOf(e.Group).mentioned
	case *sparql.Union:
		for _, arm := range e.Alternatives {
			u.join(c.usageOf(arm), true)
		}
		for _, arm := range e.Alternatives {
			maps.DeleteFunc(u.certain, func(name string, _ bool) bool { return !c.usageOf(arm).certain[name] })
		}
	case *sparql.Filter:
		c.mention(u.mentioned, e.Expr)
	case *sparql.Bind:
		c.mention(u.mentioned, e.Expr)
		u.inScope[e.Var] = true
	case *sparql.Values:
		for i, name := range e.Vars {
			u.bind(name, alwaysBound(e.Rows, i))
		}
	case *sparql.Subquery:
		for _, projection := range e.Query.Projection {
			u.bind(projection.Var, projection.Expr == nil && c.survives(projection.Var, e.Query))
		}
	}
}

func (c *compiler) studyGroup(u *usage, group *sparql.Group) {
	tested := names{}
	for _, element := range group.Elements {
		inner := c.usageOf(element)
		switch element.(type) {
		case *sparql.Filter:
			maps.Copy(tested, inner.mentioned)
		case *sparql.Optional, *sparql.Minus, *sparql.Bind:
			u.observe(inner.mentioned)
		}
		u.join(inner, true)
	}
	u.observe(tested)
}

func alwaysBound(rows [][]triples.Term, column int) bool {
	return !slices.ContainsFunc(rows, func(row []triples.Term) bool { return row[column].IsZero() })
}

// survives reports whether a variable is certain after a query's grouping.
func (c *compiler) survives(name string, q *sparql.Query) bool {
	isKey := func(key sparql.GroupKey) bool { return key.Var == name && isVariable(key.Expr, name) }
	return c.usageOf(q.Where).certain[name] && (!q.Grouped || slices.ContainsFunc(q.GroupBy, isKey))
}

func isVariable(e *sparql.Expr, name string) bool { return e.Kind == sparql.ExprVar && e.Name == name }

func (c *compiler) mention(mentioned names, e *sparql.Expr) {
	if e.Kind == sparql.ExprVar {
		mentioned[e.Name] = true
	}
	if e.Group != nil {
		maps.Copy(mentioned, c.usageOf(e.Group).mentioned)
	}
	for _, arg := range e.Args {
		c.mention(mentioned, arg)
	}
}
