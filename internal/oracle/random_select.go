package oracle

import (
	"fmt"
	"slices"
	"strings"
)

func (d *draft) subquery() string {
	text, projected := d.nested(func() string {
		d.depth++ // its WHERE clause is the level
		return d.selection("", false)
	})
	for _, variable := range projected {
		d.bound(variable)
	}
	return "{ " + text + " }"
}

// selection makes a SELECT, and leaves in scope what that projects.
func (d *draft) selection(from string, outermost bool) string {
	grouped := d.chance(20) || !outermost && d.chance(25)
	where := d.whereClause(grouped)
	members, grouping := d.scope, ""
	computed := func() string { return d.expression(2) }
	if grouped {
		computed = func() string { return d.ofGroup(members) }
		if grouping = d.groupBy(); grouping == "" {
			computed = func() string { return d.aggregate(members) } // or it might not group at all
		}
		grouping += d.maybe(30, func() string { return d.having(members) })
	}
	trailing := d.maybe(8, func() string { return " " + d.values() })
	head, projected := "*", d.scope
	if grouped || d.chance(30) || !outermost && d.chance(70) {
		head, projected = d.projection(grouped, computed)
	}
	order := d.maybe(25, func() string { return d.orderBy(grouped, computed) })
	d.scope = projected
	if d.chance(12) || !outermost && d.chance(15) {
		if !outermost {
			order = d.totalOrder()
		}
		order += d.limits()
	}
	modifier := d.maybe(25, func() string { return pick(d.Random, "DISTINCT ", "DISTINCT ", "DISTINCT ", "REDUCED ") })
	return "SELECT " + modifier + head + " " + from + "WHERE " + where + grouping + order + trailing
}

// whereClause now and then is an ordered subquery, whose order GROUP_CONCAT keeps.
func (d *draft) whereClause(grouped bool) string {
	if !grouped || d.chance(88) {
		return d.group()
	}
	return "{ { SELECT * " + d.group() + d.totalOrder() + " } }"
}

// groupBy leaves in scope the keys that have names.
func (d *draft) groupBy() string {
	var named []string
	text := d.maybe(70, func() string {
		return " GROUP BY " + d.several(1, 2, " ", func() string {
			if d.chance(80) {
				named = append(named, d.mentioned())
				return named[len(named)-1]
			}
			key := d.expression(1)
			if d.chance(25) {
				return "( COALESCE( " + key + " ) )"
			}
			d.scope = distinct(slices.Concat(d.scope, named))
			named = append(named, d.bound(d.unused()))
			return "( " + key + " AS " + named[len(named)-1] + " )"
		})
	})
	d.scope = distinct(named)
	return text
}

// ofGroup makes an expression that reads nothing but keys and aggregates.
func (d *draft) ofGroup(members []string) string {
	aggregate := func() string { return d.aggregate(members) }
	return d.choose(
		choice{12, aggregate},
		choice{1, func() string { return "( " + d.several(2, 2, pick(d.Random, " + ", " - "), aggregate) + " )" }},
		choice{min(1, len(d.scope)), func() string { return "COALESCE( " + pick(d.Random, d.scope...) + " , " + aggregate() + " )" }},
		choice{min(1, max(d.depth, 0)), d.exists})
}

func (d *draft) having(members []string) string {
	return " HAVING " + d.several(1, 1+d.IntN(2), " ", func() string {
		if d.depth > 0 && d.chance(25) {
			return "( " + d.exists() + " )"
		}
		if len(members) > 0 && d.chance(10) {
			return "( " + pick(d.Random, members...) + d.comparison() + d.constant() + " )"
		}
		return fmt.Sprint("( ", d.ofGroup(members), d.comparison(), d.IntN(4), " )")
	})
}

func (d *draft) projection(grouped bool, computed func() string) (text string, projected []string) {
	projected = keep(d.scope, func(string) bool { return d.chance(65) })
	if !grouped && d.chance(15) {
		projected = distinct(append(projected, d.bound(d.mentioned())))
	}
	items := slices.Clone(projected)
	for needed := len(items) == 0 || grouped && d.chance(90); needed || d.chance(25); needed = false {
		expression, name := computed(), d.bound(d.unused())
		items, projected = append(items, "( "+expression+" AS "+name+" )"), append(projected, name)
	}
	return strings.Join(items, " "), projected
}

func (d *draft) orderBy(grouped bool, computed func() string) string {
	return " ORDER BY " + d.several(1, 2, " ", func() string {
		switch {
		case len(d.scope) > 0 && d.chance(60):
			return d.direction(pick(d.Random, pick(d.Random, d.scope...), d.mentioned()))
		case !grouped && d.depth > 0 && d.chance(25):
			return d.direction(d.exists())
		}
		return d.direction(computed())
	})
}

// totalOrder sorts by all variables in scope, so that a limit seldom leaves a choice.
func (d *draft) totalOrder() string {
	if len(d.scope) == 0 {
		return ""
	}
	keys := each(d.Perm(len(d.scope)), func(i int) string { return d.direction(d.scope[i]) })
	return " ORDER BY " + strings.Join(keys, " ")
}

func (d *draft) direction(key string) string {
	return pick(d.Random, "ASC( ", "DESC( ") + key + " )"
}

func (d *draft) limits() string {
	limit, offset := fmt.Sprint(" LIMIT ", pick(d.Random, 0, 1, 1, 1, 2, 2, 3, 5, 8)), fmt.Sprint(" OFFSET ", 1+d.IntN(2))
	return pick(d.Random, limit, limit, limit, limit+offset, offset)
}
