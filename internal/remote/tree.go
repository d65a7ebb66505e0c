package remote

import (
	"slices"
	"strconv"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func group(elements ...sparql.Element) *sparql.Group { return &sparql.Group{Elements: elements} }

func run(patterns ...sparql.Triple) *sparql.Triples { return &sparql.Triples{Patterns: patterns} }

func variable(name string) *sparql.Expr { return &sparql.Expr{Kind: sparql.ExprVar, Name: name} }

func constant(term triples.Term) *sparql.Expr { return &sparql.Expr{Kind: sparql.ExprTerm, Term: term} }

func call(name string, arguments ...*sparql.Expr) *sparql.Expr {
	return &sparql.Expr{Kind: sparql.ExprCall, Name: name, Args: arguments}
}

// chain joins one or more operands with an operator.
func chain(operator string, operands []*sparql.Expr) *sparql.Expr {
	joined := operands[0]
	for _, operand := range operands[1:] {
		joined = call(operator, joined, operand)
	}
	return joined
}

func union(arms []*sparql.Group) *sparql.Group {
	if len(arms) == 1 {
		return arms[0]
	}
	return group(&sparql.Union{Alternatives: arms})
}

func selectQuery(variables []string, where *sparql.Group, isDistinct bool) *sparql.Query {
	q := &sparql.Query{Star: len(variables) == 0, Distinct: isDistinct, Where: where, Limit: sparql.NoLimit}
	for _, name := range variables {
		q.Projection = append(q.Projection, sparql.Projection{Var: name})
	}
	return q
}

func projected(q *sparql.Query) (variables []string) {
	for _, p := range q.Projection {
		variables = append(variables, p.Var)
	}
	return variables
}

// around returns a query that selects all of q, which becomes its subquery.
func around(q *sparql.Query) *sparql.Query {
	inner := *q
	inner.Dataset = sparql.Dataset{}
	outer := selectQuery(projected(q), group(&sparql.Subquery{Query: &inner}), false)
	outer.Dataset = q.Dataset
	return outer
}

// unmodified returns a copy of q that is free to take an order and a slice.
func unmodified(q *sparql.Query) *sparql.Query {
	if q.Limit != sparql.NoLimit || q.Offset > 0 {
		return around(q)
	}
	plain := *q
	plain.OrderBy = nil
	return &plain
}

func sliced(q *sparql.Query, offset, limit int) *sparql.Query {
	slice := *q
	slice.Offset, slice.Limit = int64(offset), int64(limit)
	return &slice
}

func patternsOf(basic *sparql.Group) (patterns []sparql.Triple) {
	sparql.Inspect(basic, func(node any) {
		if t, ok := node.(*sparql.Triples); ok {
			patterns = append(patterns, t.Patterns...)
		}
	})
	return patterns
}

// A substitution puts terms or other variables in the place of variables.
type substitution map[string]sparql.Node

// numbered names variables ?v0_N, ?v1_N and so on, where N is that of an arm of a UNION.
func numbered(variables []string, arm int) substitution {
	s := substitution{}
	for i, name := range variables {
		s[name] = sparql.Node{Var: "v" + strconv.Itoa(i) + "_" + strconv.Itoa(arm)}
	}
	return s
}

func (s substitution) node(n sparql.Node) sparql.Node {
	if other, ok := s[n.Var]; ok {
		return other
	}
	return n
}

// names has "" for a variable that has become a term.
func (s substitution) names(variables []string) (names []string) {
	for _, name := range variables {
		names = append(names, s.node(sparql.Node{Var: name}).Var)
	}
	return names
}

// elements returns those that match patterns and pass filters.
func (s substitution) elements(patterns []sparql.Triple, filters []*sparql.Expr) []sparql.Element {
	patterns = slices.Clone(patterns)
	for i, p := range patterns {
		patterns[i] = sparql.Triple{Subject: s.node(p.Subject), Predicate: s.node(p.Predicate), Object: s.node(p.Object)}
	}
	elements := matching(patterns)
	for _, filter := range filters {
		elements = append(elements, &sparql.Filter{Expr: s.expr(filter)})
	}
	return elements
}

func (s substitution) expr(e *sparql.Expr) *sparql.Expr {
	if e.Kind == sparql.ExprVar {
		if n := s.node(sparql.Node{Var: e.Name}); !n.IsVar() {
			return constant(n.Term)
		} else if n.Var != e.Name {
			return variable(n.Var)
		}
	}
	copied := *e
	copied.Args = nil
	for _, argument := range e.Args {
		copied.Args = append(copied.Args, s.expr(argument))
	}
	return fitted(&copied)
}
