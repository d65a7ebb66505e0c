package plan

import "slices"

// A closure is a path of no fixed length. It has each pair of ends once.
type closure struct {
	from, to   pathEnd
	graph      *activeGraph
	link       func(from, to pathEnd) node
	zero, many bool
	mayStay    bool // it matches without following a triple
}

// lay walks the path from an end that the rows bind, or else from all that it may start at.
func (n *closure) lay(p *pipeline) {
	p.bindGraph(n.graph)
	switch from, to := n.from.Operand, n.to.Operand; {
	case p.certain.knows(from):
		n.walk(p)
	case p.certain.knows(to):
		n.reversed().walk(p)
	case p.bound.has(from.Slot):
		n.divide(p, from.Slot)
	case p.bound.has(to.Slot):
		n.divide(p, to.Slot)
	default:
		starts := p.nodes(from.Slot, n.graph)
		if !n.mayStay {
			starts = n.link(n.from, pathEnd{Operand: p.anything()})
		}
		distinct(starts, from.Slot, n.graph).lay(p)
		p.facts[inGraph{from.Slot, n.graph}] = true
		n.walk(p)
	}
}

// divide lays the path twice, for the rows that bind an end and those that do not.
func (n *closure) divide(p *pipeline, slot int) {
	union{sequence{presence{slot, true}, n}, sequence{presence{slot, false}, n}}.lay(p)
}

func (n *closure) reversed() *closure {
	back := *n
	back.from, back.to = n.to, n.from
	back.link = func(from, to pathEnd) node { return n.link(to, from) }
	return &back
}

func (n *closure) walk(p *pipeline) {
	isNode := func(end pathEnd) bool { return end.IsVariable && p.facts[inGraph{end.Slot, n.graph}] }
	if n.mayStay && !n.from.isTerm && !n.to.isTerm && !isNode(n.from) && !isNode(n.to) {
		check := &exists{body: p.nodes(n.from.Slot, n.graph), graph: n.graph, slot: p.newSlot("")}
		sequence{check, test{anyOf(append(slices.Concat(n.from.isTermIf, n.to.isTermIf), read(check.slot)))}}.lay(p)
	}

	path := &Path{From: n.from.Operand, To: n.to.Operand, Zero: n.zero, Many: n.many, Node: p.newSlot(""), Reached: p.newSlot("")}
	step := &Step{Kind: Closure, Path: path}
	p.add(step)
	inner := p.nested()
	inner.bind(true, path.Node)
	step.Body = inner.body(n.link(pathEnd{Operand: variableAt(path.Node), isTerm: true}, pathEnd{Operand: variableAt(path.Reached)}))
	if n.to.IsVariable && (!n.mayStay || isNode(n.from)) {
		p.facts[inGraph{n.to.Slot, n.graph}] = true
	}
	p.bind(true, step.written()...)
}
