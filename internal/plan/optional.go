package plan

import (
	"maps"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// These are the operators that ask of each row whether a pattern has a solution for it.

// optional adds a left join. The filters of its group see both sides.
func (g *grouper) optional(group *sparql.Group) {
	pattern := new(sparql.Group)
	var conditions []*sparql.Expr
	for _, element := range group.Elements {
		if f, isFilter := element.(*sparql.Filter); isFilter {
			conditions = append(conditions, f.Expr)
		} else {
			pattern.Elements = append(pattern.Elements, element)
		}
	}
	right, bound := g.group(pattern, g.setting, g.own)
	both := &grouper{compiler: g.compiler, setting: g.setting, visible: maps.Clone(g.visible), parts: sequence{right}}
	for name, v := range bound {
		both.visible[name] = variable{slot: g.own[name].slot, certain: v.certain || g.visible[name].certain}
	}
	for _, condition := range conditions {
		both.filter(condition)
	}
	both.volatile = false // the condition is meant to be tested for each pair of rows
	g.parts, g.seed = append(g.parts, &optional{both.finish(), g.graph}), nil
}

// minus drops the rows that agree with a solution of the group, in at least
// one variable that both bind.
func (g *grouper) minus(group *sparql.Group) {
	if len(group.Elements) == 1 {
		// Each arm may be certain of other variables, which then can be looked up.
		if arms, isUnion := group.Elements[0].(*sparql.Union); isUnion {
			for _, arm := range arms.Alternatives {
				g.minus(arm)
			}
			return
		}
	}
	use := g.usageOf(group)
	shared, pushed := g.visible.only(use.inScope), scope{}
	overlaps := false // whatever the rows are
	for name, v := range shared {
		overlaps = overlaps || v.certain && use.certain[name]
	}
	for name, v := range shared {
		if overlaps || use.certain[name] {
			pushed[name] = variable{slot: v.slot, contested: true}
		}
	}
	body, right := g.group(group, g.setting, pushed)
	if len(shared) == 0 {
		return
	}
	if !overlaps {
		body = g.overlapping(body, shared, right, use)
	}
	found := g.newSlot("")
	g.parts = append(g.parts, &exists{body: body, graph: g.graph, slot: found, isMinus: true}, test{call("!", read(found))})
}

// overlapping keeps those solutions of the right side that agree with the row
// and have a variable in common with it.
func (g *grouper) overlapping(body node, left, right scope, use *usage) node {
	var before, after []expr.Expr
	var agree compute
	for _, name := range use.inScope.sorted() {
		switch v, isShared := left[name]; {
		case !isShared:
		case use.certain[name]:
			before = append(before, call("BOUND", read(v.slot)))
		default:
			after = append(after, call("&&", call("BOUND", read(v.slot)), call("BOUND", read(right[name].slot))))
			agree = append(agree, Assignment{Slot: v.slot, Expr: read(right[name].slot)})
		}
	}
	if len(after) == 0 {
		return sequence{test{anyOf(before)}, body}
	}
	met := g.newSlot("")
	return sequence{compute{{Slot: met, Expr: anyOf(before)}}, body, test{anyOf(append(after, read(met)))}, agree}
}

// exists adds the part that evaluates EXISTS, and returns its value.
func (g *grouper) exists(group *sparql.Group) expr.Expr {
	inner := setting{graph: g.graph, environment: scope{}}
	for name := range g.usageOf(group).mentioned {
		if v, found := g.lookUp(name); found {
			inner.environment[name] = v
		}
	}
	body, _ := g.group(group, inner, nil)
	found := g.newSlot("")
	g.parts = append(g.parts, &exists{body: body, graph: g.graph, slot: found})
	return read(found)
}
