package plan

import (
	"fmt"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/limits"
)

// A pipeline is steps in the making, and what is known of the rows at their end.
type pipeline struct {
	*compiler
	open []int // the steps that lead to the next one
	// last is the only open step, if all its rows go to the next one.
	last *Step

	bound, certain slotSet // by some rows, and by all
	facts          map[inGraph]bool
	// single is set while there is at most one row for each question.
	single bool
	// atHand is the subject whose holder has the rows.
	atHand *Operand
	// pending are the filters of the enclosing joins that are not tested yet.
	pending []*filter
	// wanted, unless 0, is a number of rows that may be enough.
	wanted int
}

// inGraph is the fact that a slot holds a node of a graph, or for anyNode, that the graph has one.
type inGraph struct {
	slot  int
	graph *activeGraph
}

const anyNode = -1

func (c *compiler) newPipeline(stage *Stage) *pipeline {
	return &pipeline{compiler: c, facts: map[inGraph]bool{}, single: true, wanted: stage.Wanted()}
}

// nested returns a pipeline whose questions come from the rows of p.
func (p *pipeline) nested() *pipeline {
	return &pipeline{compiler: p.compiler, bound: p.bound, certain: p.certain, facts: maps.Clone(p.facts), atHand: p.atHand}
}

// body makes a node the whole of a pipeline.
func (p *pipeline) body(n node) *Body {
	start := len(p.query.Plan.Steps)
	n.lay(p)
	return &Body{Start: start, End: p.add(&Step{Kind: Return}), Tag: p.newSlot("")}
}

func (p *pipeline) add(step *Step) int {
	q := p.query
	place := len(q.Plan.Steps)
	step.Number = p.newOperator()
	for _, before := range p.open {
		q.Plan.Steps[before].Next = append(q.Plan.Steps[before].Next, place)
	}
	q.Plan.Steps, q.bound, p.compiler.certain = append(q.Plan.Steps, step), append(q.bound, p.bound), append(p.compiler.certain, p.certain)
	p.open, p.last = []int{place}, step
	p.single = p.single && (step.Kind == Compute || step.Kind == Exists)
	return place
}

func (c *compiler) newOperator() int {
	if c.operators++; c.operators > limits.Steps {
		c.refuseSize()
	}
	return c.operators - 1
}

// openJoin returns the last step's join, unless a filter has to stand behind its patterns.
func (p *pipeline) openJoin() *Join {
	if p.last == nil || len(p.last.Filters) > 0 {
		return nil
	}
	return p.last.Join
}

func (c *compiler) refuseSize() {
	c.fail(fmt.Errorf("%w: the query has more than %d steps", ErrTooLarge, limits.Steps))
}

// bind notes that the last step binds slots, and tests the filters that waited for them.
func (p *pipeline) bind(certainly bool, slots ...int) {
	if p.bound = p.bound.with(slots...); certainly {
		p.certain = p.certain.with(slots...)
		p.testPending(p.isReady)
	}
}

func (p *pipeline) isReady(f *filter) bool {
	return !slices.ContainsFunc(f.slots, func(slot int) bool { return !p.certain.has(slot) })
}

func (p *pipeline) testPending(due func(*filter) bool) {
	var rest []*filter
	for _, f := range p.pending {
		switch join := p.openJoin(); {
		case !due(f):
			rest = append(rest, f)
		case join != nil && p.isReady(f):
			join.Conditions = append(join.Conditions, Condition{Expr: f.Expr, Waits: slices.DeleteFunc(slices.Clone(f.slots), p.compiler.certain[p.open[0]].has)})
		default:
			test{f.Expr}.lay(p)
		}
	}
	p.pending = rest
}

// bindGraph comes before an operator whose result for one graph must not mix with that for another.
func (p *pipeline) bindGraph(graph *activeGraph) {
	if graph != nil && !p.certain.knows(graph.name) {
		graphName{graph}.lay(p)
	}
}

func (n test) lay(p *pipeline) {
	if p.last == nil {
		p.add(&Step{Kind: Compute})
	}
	p.last.Filters = append(p.last.Filters, n.Expr)
}

func (n presence) lay(p *pipeline) {
	if isBound := call("BOUND", read(n.slot)); n.bound {
		test{isBound}.lay(p)
		p.bind(true, n.slot)
	} else {
		test{call("!", isBound)}.lay(p)
		p.bound = p.bound.without(slotsOf(n.slot))
	}
}

func (n compute) lay(p *pipeline) {
	for _, a := range n {
		if p.last == nil || p.last.Kind != Compute || len(p.last.Filters) > 0 {
			p.add(&Step{Kind: Compute})
		}
		p.last.Assignments = append(p.last.Assignments, a)
		p.bind(a.Expr.Op == expr.Constant && !a.Expr.Term.IsZero() || a.Expr.Op == expr.Variable && p.certain.has(a.Expr.Slot), a.Slot)
	}
}

func (n *match) lay(p *pipeline) {
	if n.isOutside() {
		outside{n}.lay(p)
	} else {
		n.layOwn(p)
	}
}

func (n *match) layOwn(p *pipeline) {
	join, filters := p.openJoin(), p.pending
	if join == nil || len(join.Patterns) == maxPatterns {
		join = new(Join)
		p.add(&Step{Kind: Match, Join: join})
	} else {
		p.newOperator()
	}
	for _, c := range join.Conditions {
		filters = append(slices.Clip(filters), newFilter(c.Expr))
	}
	pattern := n.narrow(filters)
	pattern.Number, join.Patterns = p.operators-1, append(join.Patterns, &pattern)
	if p.atHand = nil; p.bound.knows(pattern.subject()) {
		p.atHand = new(pattern.subject())
	}
	n.noteNodes(p)
	p.bind(true, pattern.slots()...)
}

// noteNodes notes that the pattern's subject and object are in its graph.
func (n *match) noteNodes(p *pipeline) {
	p.facts[inGraph{anyNode, n.graph}] = true
	for _, operand := range []Operand{n.pattern.subject(), n.pattern.Terms[keyspace.Object]} {
		if operand.IsVariable {
			p.facts[inGraph{operand.Slot, n.graph}] = true
		}
	}
}

func (n sequence) lay(p *pipeline) {
	for _, part := range n {
		if p.err == nil {
			part.lay(p)
		}
	}
}

func (n *join) lay(p *pipeline) {
	if len(n.operands) > limits.Steps {
		p.refuseSize()
	}
	p.pending = slices.Concat(p.pending, n.filters)
	p.testPending(p.isReady)
	n.bindNamed(p)
	for rest := gatherOutside(n.operands); len(rest) > 0 && p.err == nil; {
		best, _ := p.best(rest)
		if _, isMatch := rest[best].(*match); (isMatch || isOutside(rest[best])) && slices.ContainsFunc(rest, isOutside) {
			best = p.cheapest(rest) // no peer chooses the order around a request
		}
		rest[best].lay(p)
		rest = slices.Delete(rest, best, best+1)
	}
	p.testPending(func(f *filter) bool { return slices.Contains(n.filters, f) })
}

func (n union) lay(p *pipeline) {
	if len(n) == 1 {
		n[0].lay(p)
		return
	}
	if p.last == nil {
		p.add(&Step{Kind: Compute})
	}
	fork := *p
	fork.last = nil
	waiting := map[*filter]bool{}
	for i, arm := range n {
		end := fork
		end.facts = maps.Clone(fork.facts)
		if (sequence{arm}).lay(&end); slices.Equal(end.open, fork.open) {
			end.add(&Step{Kind: Compute}) // so that no step is named twice as the next
		}
		for _, f := range end.pending {
			waiting[f] = true
		}
		if i == 0 {
			p.open, p.bound, p.certain, p.facts = nil, end.bound, end.certain, end.facts
		}
		p.open, p.bound, p.certain = append(p.open, end.open...), p.bound.union(end.bound), p.certain.intersection(end.certain)
		maps.DeleteFunc(p.facts, func(fact inGraph, _ bool) bool { return !end.facts[fact] })
	}
	p.pending = slices.DeleteFunc(slices.Clone(p.pending), func(f *filter) bool { return !waiting[f] })
	p.last, p.single, p.atHand = nil, false, nil
}

func (n *optional) lay(p *pipeline) {
	p.bindGraph(n.graph)
	step := &Step{Kind: Optional}
	p.add(step)
	inner := p.nested()
	step.Body = inner.body(n.body)
	p.bound = p.bound.union(inner.bound)
}

func (n *exists) lay(p *pipeline) {
	p.bindGraph(n.graph)
	step := &Step{Kind: Exists, Slot: n.slot}
	p.add(step)
	inner := p.nested()
	inner.single, inner.wanted = !n.isMinus, 1
	step.Body = inner.body(n.body)
	p.bind(true, n.slot)
}

func (n *table) lay(p *pipeline) {
	if n.body != nil {
		p.bindGraph(n.graph)
	}
	if n.unlessFirst && p.single {
		n.body.lay(p)
		return
	}
	stage := n.stage
	p.query.Tables[p.add(&Step{Kind: Table})] = &stage
	isCertain := func(column int) bool { return alwaysBound(stage.Rows, column) }
	if n.body != nil {
		given := slotsOf(n.parameters...)
		if n.graph != nil && n.graph.name.IsVariable {
			given = given.with(n.graph.name.Slot)
		}
		inner := p.newPipeline(&stage)
		inner.bound, inner.certain = p.bound.intersection(given), p.certain.intersection(given)
		stage.Body = inner.body(n.body)
		isCertain = func(column int) bool { return column < len(stage.Columns) && inner.certain.has(stage.Columns[column]) }
	}
	p.atHand, p.bound = nil, p.bound.with(stage.Into...)
	for column, slot := range stage.Into {
		p.bind(isCertain(column), slot)
	}
}

func (n graphName) lay(p *pipeline) {
	if fact := (inGraph{anyNode, n.graph}); !p.facts[fact] {
		p.namedGraphs(n.graph).lay(p)
		p.facts[fact] = true
	}
}
