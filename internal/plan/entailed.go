package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/triples"
)

// An entailed is a triple pattern that a rule affects. It has each match once.
type entailed struct {
	*match // the pattern as written
	// schemas are by graph. If that is a variable, all other graphs entail nothing.
	graphs  []triples.Term
	schemas []*entail.Schema
}

// An expansion is what the initiator keeps of an Expand step.
type expansion struct {
	pattern Pattern
	answers []int // the slots that tell them apart
	lookups []*lookup
	// isMerge is set where the body has the pattern's providers, and no rules.
	isMerge bool
}

// entailed leaves a pattern that no rule affects as it is, so that it joins the others of its Match.
func (a *activeGraph) entailed(subject, predicate, object Operand) node {
	n, dataset := &entailed{match: a.pattern(subject, predicate, object)}, a.reasoning
	graphs := []triples.Term{a.name.Term}
	if a.selection != nil {
		graphs[0] = triples.Term{} // with its sources, the default graph is more than the named one that FROM gave it
	}
	switch constants := [3]triples.Term{subject.Term, predicate.Term, object.Term}; {
	case !dataset.IsRead() && a.name.IsVariable:
		dataset.NoteInAny(constants)
		return n.match
	case !dataset.IsRead():
		dataset.Note(graphs[0], constants)
		return n.match
	case a.name.IsVariable:
		graphs = dataset.Mapped()
	}
	for _, graph := range graphs {
		if schema := dataset.Schema(graph); schema.Affects(subject.Term, predicate.Term, object.Term) {
			n.graphs, n.schemas = append(n.graphs, graph), append(n.schemas, schema)
		}
	}
	if n.graphs == nil {
		return n.match
	}
	return n
}

func (n *entailed) lay(p *pipeline) {
	(&join{operands: []node{n.match}, filters: p.pending}).bindNamed(p)
	if name := n.graph.name; name.IsVariable {
		arms := union{sequence{n.match, test{among("NOT IN", name.Slot, n.graphs).Expr}}}
		for i, graph := range n.graphs {
			in := &activeGraph{name: Operand{Term: graph}}
			one := &expanded{match: in.pattern(n.pattern.Terms[0], n.pattern.Terms[1], n.pattern.Terms[2]), schema: n.schemas[i]}
			arms = append(arms, sequence{compute{{Slot: name.Slot, Expr: constant(graph)}}, one})
		}
		arms.lay(p)
	} else {
		(&expanded{match: n.match, schema: n.schemas[0]}).lay(p)
	}
	n.noteNodes(p)
}

// An expanded is an entailed pattern in one graph.
type expanded struct {
	*match
	schema *entail.Schema
	// onlyResources leaves out the literals among the objects.
	onlyResources bool
}

// lay reads the pattern under every name of the terms that the rows bind, and
// gives every name of those that it finds. Constants come with their names.
func (n *expanded) lay(p *pipeline) {
	terms, slots := n.pattern.Terms, slotsOf(n.pattern.slots()...)
	subject, predicate, object := terms[keyspace.Subject], terms[keyspace.Predicate], terms[keyspace.Object]
	hasAliases := func(term Operand) bool {
		return term.IsVariable && n.schema.HasLinks() && !slices.ContainsFunc(p.pending, func(f *filter) bool { return demandsLiteral(f.Expr, term.Slot) })
	}
	for _, end := range []Operand{subject, object} {
		if hasAliases(end) && p.bound.binds(end) && !p.certain.binds(end) {
			union{sequence{presence{end.Slot, true}, n}, sequence{presence{end.Slot, false}, n}}.lay(p)
			return
		}
	}
	// Literals have no other names, so a filter can pick them out at the pattern.
	if hasAliases(object) && !n.onlyResources && !p.bound.binds(object) && !p.bound.knows(subject) && subject != object && p.pickedBy(n.match) != nil {
		literals := &join{operands: []node{n}, filters: []*filter{newFilter(call("ISLITERAL", read(object.Slot)))}}
		union{literals, &expanded{n.match, n.schema, true}}.lay(p)
		return
	}

	d := &derivation{compiler: p.compiler, schema: n.schema, graph: n.graph}
	var places [3]place
	var before, after, finally sequence
	answers := slots.without(p.certain)
	for i, term := range slices.Backward(terms[:keyspace.Graph]) {
		switch at := &places[i]; {
		case !term.IsVariable:
			at.terms = n.schema.Names(term.Term)
		case !hasAliases(term):
			at.slot = term.Slot
		case p.certain.has(term.Slot):
			at.slot = p.newSlot("")
			before = append(before, aliases{d, Aliases, term.Slot, at.slot})
		case len(after) > 0 && !slices.Contains(terms[i+1:], term) && !slices.Contains(terms[:i], term):
			// Were two positions spelled out before repeats are dropped, each link within a group would yield the square of its size.
			one := p.newSlot("")
			at.slot, answers = p.newSlot(""), answers.without(slotsOf(term.Slot)).with(one)
			after, finally = append(after, aliases{d, Representative, at.slot, one}), append(finally, aliases{d, Aliases, one, term.Slot})
		default:
			at.slot = p.newSlot("")
			after = append(after, aliases{d, Aliases, at.slot, term.Slot})
		}
	}
	// The object comes first, for a filter on it spares the rest their turn. But under a variable predicate,
	// where each rule yields rows, the step that multiplies them comes last.
	if predicate.IsVariable {
		slices.Reverse(after)
	}
	var arms node = d.triples(places[0], places[1], places[2], triples.Term{})
	if n.onlyResources {
		arms = &join{operands: []node{arms}, filters: []*filter{newFilter(call("!", call("ISLITERAL", read(places[keyspace.Object].slot))))}}
	}
	if predicate.IsVariable && (n.schema.HasLinks() || n.schema.HasBlankProperty()) {
		p.pending = append(slices.Clip(p.pending), newFilter(call("ISIRI", read(predicate.Slot))))
		p.testPending(p.isReady)
	}

	step := &Step{Kind: Expand, expansion: &expansion{pattern: n.pattern, answers: answers.list(), lookups: d.lookups}}
	p.add(step)
	inner := p.nested()
	inner.wanted = p.wanted
	within := slots.intersection(answers.union(p.certain))
	if picker := p.pickedBy(n.match); picker != nil {
		within = within.union(slotsOf(picker.slots...).intersection(p.certain)) // so that the body joins, and makes no product
	}
	inner.pending, p.pending = split(p.pending, within)
	step.Body = inner.body(sequence{before, arms, after})
	p.bind(true, answers.list()...)
	finally.lay(p)
}

// split divides filters into those that read only some slots, and the rest.
func split(filters []*filter, slots slotSet) (within, rest []*filter) {
	for _, f := range filters {
		if slices.ContainsFunc(f.slots, func(slot int) bool { return !slots.has(slot) }) {
			rest = append(rest, f)
		} else {
			within = append(within, f)
		}
	}
	return within, rest
}

// aliases is a step of the kind Aliases or Representative. Its rows all bind from.
type aliases struct {
	*derivation
	kind     Kind
	from, to int
}

func (n aliases) lay(p *pipeline) {
	path := &Path{From: variableAt(n.from), To: variableAt(n.to), Node: p.newSlot(""), Reached: p.newSlot("")}
	step := &Step{Kind: n.kind, Path: path}
	p.add(step)
	inner := p.nested()
	inner.bind(true, path.Node)
	step.Body = inner.body(n.links(path.Node, path.Reached))
	p.bind(true, n.to)
}

func (aliases) rank(*pipeline) rank { return noData } // it is never an operand of a join
