package oracle

import "fmt"

func (d *draft) pathEnd() string {
	return d.choose(choice{7, d.node}, choice{1, d.constant}, choice{2, absent.String})
}

func (d *draft) pathPattern() string { return d.pathBetween(d.pathEnd(), d.pathEnd()) }

func (d *draft) pathBetween(from, to string) string {
	return from + " " + d.path(1+d.IntN(3)) + " " + to + " ."
}

// pathFromValues gives an end of a path terms that the graph may not have. A path
// of length zero matches those as constants, as in EXISTS, but not in a join.
func (d *draft) pathFromValues() string {
	variable := d.bound(d.mentioned())
	from, to := variable, pick(d.Random, d.pathEnd(), d.pathEnd(), variable)
	if d.chance(50) {
		from, to = to, from
	}
	around := pick(d.Random, "%s", "%s", "OPTIONAL { %s }", "MINUS { %s }", "FILTER EXISTS { %s }", "FILTER NOT EXISTS { %s }")
	return fmt.Sprintf("VALUES %s { %v %s %s } "+around, variable, absent, d.resource(), d.constant(), d.pathBetween(from, to))
}

func (d *draft) path(depth int) string {
	if depth == 0 {
		return d.choose(choice{2, d.predicate}, choice{1, func() string { return "( " + d.predicate() + pick(d.Random, " ? )", " * )") }})
	}
	part := func() string { return d.path(d.IntN(depth)) }
	member := func() string { return pick(d.Random, "", "^") + d.predicate() }
	return "( " + d.choose(
		choice{7, func() string { return part() + " " + pick(d.Random, "?", "*", "+") }},
		choice{4, func() string { return d.several(2, 3, pick(d.Random, " / ", " | "), part) }},
		choice{1, func() string { return "^ " + part() }},
		choice{1, func() string { return "!( " + d.several(0, 3, " | ", member) + " )" }}) + " )"
}
