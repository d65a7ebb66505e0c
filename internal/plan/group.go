package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// A scope gives variables their slots.
type scope map[string]variable

type variable struct {
	slot int
	// certain is set where every row binds the slot.
	certain bool
	// contested is set where some other operand may bind the slot too.
	contested bool
}

// only returns the part of a scope that has the given names.
func (s scope) only(wanted names) scope {
	part := scope{}
	for name := range wanted {
		if v, found := s[name]; found {
			part[name] = v
		}
	}
	return part
}

// A setting is what a pattern is evaluated in.
type setting struct {
	graph *activeGraph
	// environment is the solution that an enclosing EXISTS is asked about.
	environment scope
}

// parameters returns the slots that an operand may read although it binds none of them.
func (s setting) parameters() (slots []int) {
	for _, v := range s.environment {
		slots = append(slots, v.slot)
	}
	return slots
}

// A grouper translates the elements of one group, in order.
type grouper struct {
	*compiler
	setting
	own     scope // all that is in scope at the group's end
	visible scope // what the elements so far have put in scope

	parts    sequence
	filters  []*filter
	volatile bool
	// seed is the slot that tells solutions apart for BNODE, until the next join.
	seed *expr.Expr

	use *usage
	// first is the join that the group begins with, and inFirst has its variables.
	first   *join
	inFirst names
}

// group translates a group, and returns the slots of its variables. Outer has
// the slots in which its solutions are wanted.
//
// A variable shares its slot with outer, which pushes bindings into the group,
// unless the group could tell the difference. Then it gets a slot of its own,
// and is joined with the outer one at the end.
func (c *compiler) group(group *sparql.Group, in setting, outer scope) (node, scope) {
	use := c.usageOf(group)
	g := &grouper{compiler: c, setting: in, own: scope{}, visible: scope{}, use: use, inFirst: names{}}
	var start, end compute
	for _, name := range use.inScope.sorted() {
		v, isWanted := outer[name]
		given, isGiven := in.environment[name]
		switch {
		case isGiven && given.certain:
			v = variable{slot: given.slot}
		case !isWanted || v.contested && use.observed[name]:
			slot := c.newSlot(name)
			if isWanted {
				end = append(end, Assignment{Slot: v.slot, Expr: read(slot)})
			}
			if v = (variable{slot: slot}); isGiven {
				start = append(start, Assignment{Slot: slot, Expr: read(given.slot)})
			}
		}
		g.own[name] = variable{slot: v.slot, contested: v.contested || use.binders[name] > 1}
	}

	g.then(start)
	var conditions []*sparql.Expr
	for _, element := range group.Elements {
		if f, isFilter := element.(*sparql.Filter); isFilter {
			conditions = append(conditions, f.Expr)
			continue
		}
		g.element(element)
		g.noteFirst(element)
		for name := range c.usageOf(element).inScope {
			g.visible[name] = variable{slot: g.own[name].slot, certain: g.visible[name].certain || c.usageOf(element).certain[name]}
		}
	}
	for _, condition := range conditions {
		g.filter(condition)
	}
	whole := g.finish()
	if len(end) > 0 {
		whole = sequence{whole, end}
	}
	return whole, g.visible
}

// then adds a part that must follow all before it.
func (g *grouper) then(assignments compute) {
	if len(assignments) > 0 {
		g.parts = append(g.parts, assignments)
	}
}

// join adds an operand to the join that the group ends in.
func (g *grouper) join(operand node) {
	g.seed = nil
	if len(g.parts) > 0 {
		if last, isJoin := g.parts[len(g.parts)-1].(*join); isJoin {
			last.add(operand)
			return
		}
	}
	g.parts = append(g.parts, joinOf(operand))
}

func (g *grouper) finish() node {
	whole := &join{filters: g.filters}
	if len(g.parts) == 1 {
		whole.add(g.parts[0])
	} else if len(g.parts) > 1 {
		whole.add(g.parts)
	}
	if !g.volatile {
		return whole
	}
	// Pushing rows in would draw new values for each, where all must share the same.
	once := &table{stage: Stage{Limit: -1}, body: whole, graph: g.graph, parameters: g.parameters(), unlessFirst: true}
	for _, name := range slices.Sorted(maps.Keys(g.own)) {
		once.stage.Columns = append(once.stage.Columns, g.own[name].slot)
	}
	once.stage.Into = once.stage.Columns
	return once
}

func (g *grouper) element(element sparql.Element) {
	switch e := element.(type) {
	case *sparql.Triples:
		for _, t := range e.Patterns {
			g.triple(t)
		}
		g.hasPattern = true
	case *sparql.PathPattern:
		g.join(g.path(g.pathEnd(e.Subject), e.Path, g.pathEnd(e.Object), g.graph))
	case *sparql.Group:
		inner, _ := g.group(e, g.setting, g.own)
		g.join(inner)
	case *sparql.Union:
		var arms union
		for _, alternative := range e.Alternatives {
			arm, _ := g.group(alternative, g.setting, g.own)
			arms = append(arms, arm)
		}
		g.join(arms)
	case *sparql.Graph:
		g.join(g.inGraph(e))
	case *sparql.Values:
		values := &table{stage: Stage{Rows: e.Rows, Limit: -1}}
		for _, name := range e.Vars {
			values.stage.Into = append(values.stage.Into, g.own[name].slot)
		}
		g.join(values)
	case *sparql.Subquery:
		g.join(g.subquery(e, g.setting, g.own))
	case *sparql.Bind:
		value := g.expression(e.Expr)
		g.then(compute{{Slot: g.own[e.Var].slot, Expr: value}})
	case *sparql.Optional:
		g.optional(e.Group)
	case *sparql.Minus:
		g.minus(e.Group)
	case *sparql.Service:
		g.join(g.service(e))
	}
}

func (g *grouper) operand(n sparql.Node) Operand {
	if n.IsVar() {
		return variableAt(g.own[n.Var].slot)
	}
	return Operand{Term: n.Term}
}

// filter splits a condition, so that each part is tested as early as it can be.
func (g *grouper) filter(condition *sparql.Expr) {
	if condition.Kind == sparql.ExprCall && condition.Name == "&&" {
		g.filter(condition.Args[0])
		g.filter(condition.Args[1])
		return
	}
	before := len(g.parts)
	if e := g.expression(condition); len(g.parts) > before || e.Volatile() {
		g.parts = append(g.parts, test{e})
	} else {
		g.filters = append(g.filters, newFilter(e))
	}
}
