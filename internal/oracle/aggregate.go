package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// groups returns a row for each group, or for each solution if the query does not group.
func (e evaluation) groups(q *sparql.Query) (groups []row) {
	if !q.Grouped {
		return each(e.group(q.Where), func(s solution) row { return row{solution: s} })
	}
	// Grouping hides all variables but its keys, so the others are not those that EXISTS is testing.
	e.outer = e.outer.only(func(variable string) bool { return isKey(q, variable) })
	solutions, inOrder := e.group(q.Where), e.isOrdered(q.Where)
	if len(q.GroupBy) == 0 {
		return []row{{members: solutions, inOrder: inOrder}}
	}
	places := map[string]int{}
	for _, s := range solutions {
		var values []triples.Term
		named := solution{}
		for _, key := range q.GroupBy {
			value := e.value(key.Expr, row{solution: s})
			if values = append(values, value); key.Var != "" {
				s, named = s.with(key.Var, value), named.with(key.Var, value)
			}
		}
		key := fmt.Sprintf("%q", values)
		if _, known := places[key]; !known {
			places[key], groups = len(groups), append(groups, row{solution: named, outer: e.outer, inOrder: inOrder})
		}
		groups[places[key]].members = append(groups[places[key]].members, s)
	}
	return groups
}

func isKey(q *sparql.Query, variable string) bool {
	return slices.ContainsFunc(q.GroupBy, func(key sparql.GroupKey) bool { return key.Var == variable })
}

// sampled puts SAMPLE around each variable that grouping has hidden, as section 18.2.4.1 does.
func sampled(q *sparql.Query, expr *sparql.Expr, visible []string) *sparql.Expr {
	hidden := q.Grouped && expr.Kind == sparql.ExprVar && !isKey(q, expr.Name)
	switch {
	case hidden && q.Values != nil && slices.Contains(q.Values.Vars, expr.Name):
		decline("a variable may be that of the group or that of VALUES")
	case hidden && !slices.Contains(visible, expr.Name):
		return &sparql.Expr{Kind: sparql.ExprAggregate, Name: "SAMPLE", Args: []*sparql.Expr{expr}}
	case expr.Kind == sparql.ExprCall || expr.Kind == sparql.ExprFunction:
		return &sparql.Expr{Kind: expr.Kind, Name: expr.Name, Args: each(expr.Args, func(arg *sparql.Expr) *sparql.Expr { return sampled(q, arg, visible) })}
	}
	return expr
}

// isOrdered reports whether a group is nothing but an ordered subquery, whose order must then be total.
func (e evaluation) isOrdered(group *sparql.Group) bool {
	if len(group.Elements) != 1 {
		return false
	}
	if inner, ok := group.Elements[0].(*sparql.Group); ok {
		return e.isOrdered(inner)
	}
	subquery, ok := group.Elements[0].(*sparql.Subquery)
	if !ok || len(subquery.Query.OrderBy) == 0 {
		return false
	}
	e.outer = project(subquery.Query, e.outer)
	rows := e.rows(subquery.Query)
	for place := range rows {
		e.demandOrderAt(rows, place)
	}
	return true
}

func (e evaluation) aggregate(call *sparql.Expr, group row) triples.Term {
	e.outer = group.outer
	values := each(group.members, func(s solution) triples.Term {
		if len(call.Args) == 0 {
			return triples.String(s.String()) // COUNT(*) counts whole solutions
		}
		return e.value(call.Args[0], row{solution: s})
	})
	if call.Distinct {
		values = distinct(values)
	}
	bound := keep(values, func(value triples.Term) bool { return value != failure })
	switch call.Name {
	case "COUNT":
		return integer(len(bound))
	case "MIN", "SAMPLE":
		return e.first(bound, sortOrder)
	case "MAX":
		return e.first(bound, func(a, b triples.Term) int { return sortOrder(b, a) })
	case "GROUP_CONCAT":
		return concatenate(each(values, str), call.Separator, group.inOrder)
	}
	sum := integer(0)
	for _, value := range values {
		sum = calculate("+", sum, value)
	}
	if call.Name == "AVG" && len(values) > 0 {
		return calculate("/", sum, integer(len(values)))
	}
	return sum
}

func (e evaluation) first(values []triples.Term, order func(a, b triples.Term) int) triples.Term {
	values = distinct(values)
	slices.SortFunc(values, order)
	if len(values) == 0 {
		return failure
	}
	if len(values) > 1 && order(values[0], values[1]) == 0 {
		e.declineChoice("two terms tie for MIN, MAX or SAMPLE")
	}
	return values[0]
}

func concatenate(values []triples.Term, separator string, inOrder bool) triples.Term {
	if slices.Contains(values, failure) {
		return failure
	}
	parts := each(values, triples.Term.Value)
	if !inOrder {
		slices.Sort(parts)
	}
	return triples.String(strings.Join(parts, separator))
}
