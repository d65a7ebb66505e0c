package oracle

import (
	"fmt"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/triples"
)

// variables are few, so that a name often means something both inside and outside a
// group. Most of the time ?a to ?d stand for nodes, and ?v and ?w for values.
var variables = strings.Fields("?a ?b ?c ?d ?v ?w ?p ?g ?h")

// absent is in no random data, unless an update has put it there.
var absent = triples.IRI("urn:absent")

// A draft writes one request. It keeps tokens apart by spaces, so that a failing request can be cut down.
type draft struct {
	Random
	data   *Dataset
	racing bool     // keep out of Scratch
	depth  int      // how much deeper groups may nest
	scope  []string // the variables in scope so far in the current group
	around []string // those of the groups around it
}

// bound notes that a variable is in scope from here on.
func (d *draft) bound(variable string) string {
	if !slices.Contains(d.scope, variable) {
		d.scope = append(d.scope, variable)
	}
	return variable
}

// mentioned returns a variable to read: one from outside, one in scope, or seldom any.
func (d *draft) mentioned() string {
	switch {
	case len(d.around) > 0 && d.chance(40):
		return pick(d.Random, d.around...)
	case len(d.scope) > 0 && d.chance(90):
		return pick(d.Random, d.scope...)
	}
	return pick(d.Random, variables...)
}

// unused returns a variable that may follow AS, often one from outside.
func (d *draft) unused() string {
	candidates := keep(slices.Concat(variables, d.around, d.around), func(variable string) bool { return !slices.Contains(d.scope, variable) })
	if len(candidates) == 0 {
		return fmt.Sprint("?x", len(d.scope))
	}
	return pick(d.Random, candidates...)
}

func (d *draft) resource() string {
	if d.chance(15) {
		return pick(d.Random, absent, d.name("g", denseGraphs)).String()
	}
	return d.name("r", denseResources).String()
}

func (d *draft) predicate() string { return d.name("p", densePredicates).String() }

func (d *draft) graphName() string {
	if d.chance(10) {
		return absent.String()
	}
	return d.name("g", denseGraphs).String()
}

func (d *draft) literalText() string {
	literal := d.denseLiteral()
	if literal.Datatype() == xsd+"integer" && literal.Value()[0] >= '0' {
		return literal.Value()
	}
	return literal.String()
}

func (d *draft) constant() string { return pick(d.Random, d.resource, d.literalText)() }

func (d *draft) node() string {
	return d.choose(
		choice{60, func() string { return d.bound(pick(d.Random, "?a", "?a", "?a", "?b", "?b", "?c", "?c", "?d")) }},
		choice{25, func() string { return d.bound(d.mentioned()) }},
		choice{12, d.resource},
		choice{3, func() string { return "[]" }})
}

func (d *draft) triple() string {
	return d.node() + " " + d.choose(
		choice{6, func() string { return d.name("p", densePredicates-1).String() + " " + d.node() }},
		choice{3, func() string { return valuePredicate.String() + " " + d.bound(pick(d.Random, "?v", "?v", "?w")) }},
		choice{1, func() string { return d.bound("?p") + " " + pick(d.Random, d.node, d.node, d.node, d.literalText)() }}) + " ."
}

// nested makes a piece in a scope of its own, and returns the variables that it binds.
func (d *draft) nested(piece func() string) (text string, scope []string) {
	outer := *d
	d.depth, d.scope, d.around = d.depth-1, nil, slices.Concat(d.around, d.scope)
	text = piece()
	scope, *d = d.scope, outer
	return text, scope
}

// group makes a group whose variables stay in scope after it.
func (d *draft) group() string {
	text, scope := d.nested(d.matchingBraces)
	for _, variable := range scope {
		d.bound(variable)
	}
	return text
}

// isolatedGroup makes the group of MINUS or EXISTS.
func (d *draft) isolatedGroup() string {
	text, _ := d.nested(d.matchingBraces)
	return text
}

// matchingBraces favours groups that have solutions, or few deep queries would.
// It lets others pass too, since a group may need the variables around it.
func (d *draft) matchingBraces() string {
	for {
		d.scope = nil
		text := d.braces()
		if answer, err := d.data.answer(Request{Text: "ASK " + text}, budget/2); err == nil && answer.Len() > 0 || d.chance(25) {
			return text
		}
	}
}

func (d *draft) braces() string {
	switch {
	case d.chance(3):
		return "{ }"
	case d.depth >= 0 && d.chance(12):
		return d.subquery()
	}
	first := d.maybe(85, func() string {
		return d.choose(choice{7, d.triple}, choice{2, d.values}, choice{1, d.pathPattern}) + " "
	})
	return "{ " + first + d.several(min(1, max(0, 1-len(first), d.depth)), 2, " ", d.element) + " }"
}

func (d *draft) element() string {
	deeper := min(max(d.depth, 0), 2)
	return d.choose(
		choice{4, d.triple},
		choice{3, d.pathPattern},
		choice{2, d.pathFromValues},
		choice{6, func() string { return "FILTER( " + d.condition(2) + " )" }},
		choice{3, func() string { return "BIND( " + d.expression(2) + " AS " + d.bound(d.unused()) + " )" }},
		choice{2, d.values},
		choice{5 * deeper, func() string { return "OPTIONAL " + d.group() }},
		choice{3 * deeper, func() string { return "MINUS " + d.isolatedGroup() }},
		choice{4 * deeper, func() string { return "FILTER " + d.exists() }},
		choice{3 * deeper, func() string { return d.several(2, 2+d.IntN(2), " UNION ", d.group) }},
		choice{7 * deeper, d.graph},
		choice{2 * deeper, d.group},
		choice{3 * deeper, d.subquery},
		choice{12 * deeper * min(len(d.data.Services), 1), d.service})
}

func (d *draft) graph() string {
	if d.chance(30) {
		return "GRAPH " + d.graphName() + " " + d.group()
	}
	name := d.bound(pick(d.Random, "?g", "?g", "?g", "?g", "?h", d.mentioned()))
	text := "GRAPH " + name + " " + d.choose(choice{3, d.group}, choice{1, d.subquery})
	if d.racing {
		return fmt.Sprintf("{ %s FILTER( %s != %v ) }", text, name, Scratch)
	}
	return text
}

func (d *draft) values() string {
	columns := distinct([]string{d.mentioned(), pick(d.Random, variables...)}[:1+d.IntN(2)])
	cell := func(variable string) string {
		return d.choose(choice{2, func() string { return "UNDEF" }}, choice{1, d.constant}, choice{7, func() string {
			switch variable {
			case "?v", "?w":
				return d.literalText()
			case "?p":
				return d.predicate()
			case "?g", "?h":
				return d.graphName()
			}
			return d.resource()
		}})
	}
	rows := d.maybe(97, func() string {
		return d.several(1, 4, " ", func() string { return "( " + strings.Join(each(columns, cell), " ") + " )" })
	})
	return "VALUES ( " + strings.Join(each(columns, d.bound), " ") + " ) { " + rows + " }"
}
