package oracle

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// A row is a solution on its way through a query's modifiers.
type row struct {
	solution
	members []solution     // of its group, for aggregates
	outer   solution       // what the members see of the solution that EXISTS is testing
	inOrder bool           // the members come from an ordered subquery
	keys    []triples.Term // of ORDER BY
	point   []triples.Term // of SKYLINE OF
	rank    int            // rows of the same rank may come in any order
}

// rows applies section 18.2.4 and 18.2.5, up to OFFSET and LIMIT.
func (e evaluation) rows(q *sparql.Query) []row {
	having := each(q.Having, func(condition *sparql.Expr) *sparql.Expr { return sampled(q, condition, nil) })
	rows := keep(e.groups(q), func(r row) bool { return e.holds(having, r) })
	if q.Values != nil {
		values := e.agreeing(table(q.Values))
		rows = slices.Concat(each(rows, func(r row) []row {
			return each(e.join([]solution{r.solution}, values), func(s solution) row { r.solution = s; return r })
		})...)
	}
	for i := range rows {
		r := &rows[i]
		for _, projection := range q.Projection {
			if projection.Expr != nil {
				r.solution = r.with(projection.Var, e.value(sampled(q, projection.Expr, projected(q)), *r))
			}
		}
		valueOf := func(key sparql.OrderKey) triples.Term { return e.value(sampled(q, key.Expr, projected(q)), *r) }
		r.keys, r.point = each(q.OrderBy, valueOf), each(q.Skyline, valueOf)
		if q.Form == sparql.Select {
			r.solution = project(q, r.solution)
		}
	}
	rows = keep(rows, func(r row) bool { return e.outer.compatible(r.solution) }) // AS is like BIND
	if len(q.Skyline) > 0 {
		rows = skyline(rows, q.Skyline)
	}
	rank(rows, q.OrderBy)
	if !q.Distinct && !q.Reduced {
		return rows
	}
	unique := distinctBy(rows, row.String)
	if q.Reduced && len(unique) < len(rows) {
		e.declineChoice("REDUCED may or may not remove a repeat")
	}
	return unique
}

func project(q *sparql.Query, s solution) solution {
	return s.only(func(variable string) bool { return slices.Contains(projected(q), variable) })
}

func projected(q *sparql.Query) []string {
	return each(q.Projection, func(p sparql.Projection) string { return p.Var })
}

func skyline(rows []row, dimensions []sparql.OrderKey) []row {
	return keep(rows, func(r row) bool {
		return !slices.ContainsFunc(rows, func(other row) bool { return dominates(other.point, r.point, dimensions) })
	})
}

// dominates reports whether a is better than b in some dimension, and better or equal in all.
func dominates(a, b []triples.Term, dimensions []sparql.OrderKey) (isBetter bool) {
	for i, dimension := range dimensions {
		switch order := sortOrder(a[i], b[i]); {
		case a[i] == b[i]:
		case b[i].IsZero():
			isBetter = true
		case classOf(a[i]) != classOf(b[i]) || !classOf(a[i]).isOrdered():
			return false
		case order == 0:
		case order > 0 == dimension.Descending:
			isBetter = true
		default:
			return false
		}
	}
	return isBetter
}

func rank(rows []row, orderBy []sparql.OrderKey) {
	byKeys := func(a, b row) int {
		for i, key := range orderBy {
			switch order := sortOrder(a.keys[i], b.keys[i]); {
			case order != 0 && key.Descending:
				return -order
			case order != 0:
				return order
			case classOf(a.keys[i]) == blanks:
				return 0 // they may have any order, which later keys do not overrule
			}
		}
		return 0
	}
	slices.SortStableFunc(rows, byKeys)
	for i := 1; i < len(rows); i++ {
		if rows[i].rank = rows[i-1].rank; byKeys(rows[i-1], rows[i]) != 0 {
			rows[i].rank++
		}
	}
}

// window returns the places from and up to which OFFSET and LIMIT keep rows.
func window(q *sparql.Query, rows int) (start, end int) {
	start = int(min(q.Offset, int64(rows)))
	if q.Limit == sparql.NoLimit {
		return start, rows
	}
	return start, start + int(min(q.Limit, int64(rows-start)))
}

// slice applies OFFSET and LIMIT, if they leave no choice.
func (e evaluation) slice(q *sparql.Query, rows []row) []solution {
	start, end := window(q, len(rows))
	if start < end {
		e.demandOrderAt(rows, start)
		e.demandOrderAt(rows, end)
	}
	return each(rows[start:end], func(r row) solution { return r.solution })
}

// demandOrderAt declines if it is open which rows come before a place.
func (e evaluation) demandOrderAt(rows []row, place int) {
	if place == 0 || place == len(rows) || rows[place-1].rank != rows[place].rank {
		return
	}
	if tied := keep(rows, func(r row) bool { return r.rank == rows[place].rank }); len(distinctBy(tied, row.String)) > 1 {
		e.declineChoice("the order of rows that tie matters")
	}
}

func (e evaluation) subquery(q *sparql.Query) []solution {
	e.outer = project(q, e.outer)
	return e.slice(q, e.rows(q))
}
