package oracle

import (
	"fmt"
	"slices"
)

func (d *draft) exists() string {
	return pick(d.Random, "EXISTS ", "NOT EXISTS ") + d.isolatedGroup()
}

func (d *draft) comparison() string {
	return pick(d.Random, " = ", " != ", " != ", " < ", " <= ", " > ", " >= ")
}

func (d *draft) condition(depth int) string {
	operand := func() string { return d.expression(depth - 1) }
	part := func() string { return d.condition(depth - 1) }
	deeper := max(depth, 0)
	return d.choose(
		choice{6, func() string { return pick(d.Random, "", "! ") + "BOUND( " + d.mentioned() + " )" }},
		choice{6, func() string { return d.mentioned() + d.comparison() + operand() }},
		choice{2, func() string { return d.mentioned() + pick(d.Random, " = ", " != ") + d.mentioned() }},
		choice{1, func() string { return "sameTerm( " + d.mentioned() + " , " + operand() + " )" }},
		choice{1, func() string {
			return d.mentioned() + pick(d.Random, " IN", " NOT IN") + " ( " + d.several(1, 3, " , ", operand) + " )"
		}},
		choice{2, func() string {
			return pick(d.Random, "isIRI", "isBlank", "isLiteral", "isNumeric", "") + "( " + d.mentioned() + " )"
		}},
		choice{2 * deeper, func() string {
			return pick(d.Random, "", "", "! ") + "( " + d.several(2, 2, pick(d.Random, " && ", " || ", " || "), part) + " )"
		}},
		choice{2 * min(deeper, max(d.depth, 0)), d.exists})
}

func (d *draft) expression(depth int) string {
	part := func() string { return d.expression(depth - 1) }
	deeper := min(max(depth, 0), 1)
	return d.choose(
		choice{7, d.mentioned},
		choice{4, d.constant},
		choice{2 * deeper, func() string {
			return "( " + pick(d.Random, "?v", "?w", d.mentioned()) + pick(d.Random, " + ", " - ", " * ") + pick(d.Random, "1", "2", "?v") + " )"
		}},
		choice{deeper, func() string { return "STR( " + d.mentioned() + " )" }},
		choice{2 * deeper, func() string { return "COALESCE( " + d.mentioned() + " , " + part() + " )" }},
		choice{deeper, func() string { return fmt.Sprintf("IF( %s , %s , %s )", d.condition(depth-1), part(), part()) }},
		choice{2 * deeper, func() string { return "( " + d.condition(depth-1) + " )" }},
		choice{2 * min(deeper, max(d.depth, 0)), d.exists})
}

// aggregate makes a call on the solutions of a WHERE clause with the given scope.
func (d *draft) aggregate(members []string) string {
	text, _ := d.nested(func() string {
		d.scope = slices.Clone(members)
		name := pick(d.Random, "COUNT", "COUNT", "COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT")
		argument := d.choose(choice{3, d.mentioned}, choice{1, func() string { return d.expression(1) }})
		switch {
		case name == "COUNT" && d.chance(50):
			argument = "*"
		case (name == "SUM" || name == "AVG") && d.chance(70):
			argument = pick(d.Random, "?v", "COALESCE( ?v , 1 )", "IF( isNumeric( ?v ) , ?v , 2 )")
		case name == "GROUP_CONCAT":
			argument = pick(d.Random, argument, "STR( "+argument+" )") + pick(d.Random, "", ` ; SEPARATOR = "|"`)
		}
		return name + "( " + pick(d.Random, "", "", "DISTINCT ") + argument + " )"
	})
	return text
}
