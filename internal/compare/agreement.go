package compare

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// An agreement is what all right answers to a query have in common, as multisets
// of rows. SPARQL leaves the rest open, and the zero agreement leaves all.
type agreement struct {
	count bool
	// columns are those that must agree, of width in all.
	columns []int
	width   int
	// byValue lets terms differ that ORDER BY does not tell apart, such as 1 and 1.0.
	byValue bool
	// asSets lets repeats differ, and unlabelled the labels of blank nodes.
	asSets, unlabelled bool
}

func (a agreement) extent() Extent {
	switch {
	case !a.count:
		return Nothing
	case len(a.columns) == a.width:
		return Rows
	case len(a.columns) > 0:
		return SomeColumns
	}
	return RowCount
}

func isSliced(q *sparql.Query) bool { return q.Limit != sparql.NoLimit || q.Offset > 0 }

func agreementOf(q *sparql.Query) agreement {
	if groupVaries(q.Where) || slices.ContainsFunc(q.Having, varies) ||
		slices.ContainsFunc(q.GroupBy, func(key sparql.GroupKey) bool { return varies(key.Expr) }) ||
		slices.ContainsFunc(q.Skyline, func(key sparql.OrderKey) bool { return varies(key.Expr) }) {
		return agreement{}
	}
	switch {
	case q.Form == sparql.Select:
		return agreementOfSelect(q)
	case q.Form == sparql.Ask:
		return agreement{count: true}
	case isSliced(q): // other solutions can make more triples or fewer
		return agreement{}
	}
	makesBlanks := slices.ContainsFunc(q.Template, func(t sparql.Triple) bool {
		return t.Subject.Term.Kind() == triples.KindBlank || t.Object.Term.Kind() == triples.KindBlank
	})
	return agreement{count: true, columns: []int{0, 1, 2, 3}, width: 4, unlabelled: makesBlanks}
}

func agreementOfSelect(q *sparql.Query) agreement {
	var open []string // the columns whose values vary
	isOpen := func(e *sparql.Expr) bool {
		return varies(e) || anyPart(e, func(part *sparql.Expr) bool {
			return part.Kind == sparql.ExprVar && slices.Contains(open, part.Name) || part.Group != nil && len(open) > 0
		})
	}
	for _, column := range q.Projection {
		if column.Expr != nil && isOpen(column.Expr) {
			open = append(open, column.Var)
		}
	}
	isKeyOpen := func(key sparql.OrderKey) bool { return isOpen(key.Expr) }
	if q.Distinct && len(open) > 0 || q.Reduced && isSliced(q) || slices.ContainsFunc(q.Skyline, isKeyOpen) {
		return agreement{}
	}
	// A slice may take any of the rows that tie, so only the keys of its order are known.
	isOrderOpen := slices.ContainsFunc(q.OrderBy, isKeyOpen)
	isKey := func(name string) bool {
		return !isOrderOpen && slices.ContainsFunc(q.OrderBy, func(key sparql.OrderKey) bool {
			return key.Expr.Kind == sparql.ExprVar && key.Expr.Name == name
		})
	}
	a := agreement{count: true, width: len(q.Projection), byValue: isSliced(q), asSets: q.Reduced}
	for i, column := range q.Projection {
		if !slices.Contains(open, column.Var) && (!isSliced(q) || isKey(column.Var)) {
			a.columns = append(a.columns, i)
		}
	}
	return a
}

func anyPart(e *sparql.Expr, holds func(*sparql.Expr) bool) bool {
	return holds(e) || slices.ContainsFunc(e.Args, func(arg *sparql.Expr) bool { return anyPart(arg, holds) })
}

// varies reports whether an expression may have another value in another run.
func varies(e *sparql.Expr) bool {
	return anyPart(e, func(part *sparql.Expr) bool {
		switch part.Kind {
		case sparql.ExprCall, sparql.ExprAggregate:
			return slices.Contains([]string{"RAND", "UUID", "STRUUID", "BNODE", "NOW", "SAMPLE", "GROUP_CONCAT"}, part.Name)
		case sparql.ExprExists, sparql.ExprNotExists:
			return groupVaries(part.Group)
		}
		return false
	})
}

func groupVaries(group *sparql.Group) bool {
	return slices.ContainsFunc(group.Elements, func(element sparql.Element) bool {
		switch e := element.(type) {
		case *sparql.Group:
			return groupVaries(e)
		case *sparql.Optional:
			return groupVaries(e.Group)
		case *sparql.Minus:
			return groupVaries(e.Group)
		case *sparql.Graph:
			return groupVaries(e.Group)
		case *sparql.Union:
			return slices.ContainsFunc(e.Alternatives, groupVaries)
		case *sparql.Filter:
			return varies(e.Expr)
		case *sparql.Bind:
			return varies(e.Expr)
		case *sparql.Subquery:
			inner := agreementOf(e.Query)
			return !inner.count || inner.asSets || len(inner.columns) < inner.width
		case *sparql.Service:
			return true
		}
		return false
	})
}
