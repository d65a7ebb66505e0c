package plan

import (
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/entail"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// An activeGraph is where triple patterns are matched.
type activeGraph struct {
	name Operand
	// merged and graphs are those of a Pattern.
	merged bool
	graphs []triples.Term
	empty  bool
	// reasoning is nil if only stated triples match.
	reasoning *entail.Dataset
	// selection is nil if only the overlay's do.
	selection Selection
}

// defaultGraph returns the default graph of a dataset.
func defaultGraph(dataset sparql.Dataset, unionOfAll bool) *activeGraph {
	switch graphs := unique(dataset.Default); {
	case dataset.IsZero():
		return &activeGraph{merged: unionOfAll}
	case len(graphs) == 1:
		return &activeGraph{name: Operand{Term: graphs[0]}}
	default:
		return &activeGraph{merged: true, graphs: graphs, empty: len(graphs) == 0}
	}
}

func unique(terms []triples.Term) []triples.Term {
	seen := map[triples.Term]bool{}
	return slices.DeleteFunc(slices.Clone(terms), func(term triples.Term) bool {
		repeated := seen[term]
		seen[term] = true
		return repeated
	})
}

func (a *activeGraph) match(subject, predicate, object Operand) node {
	if a.reasoning != nil && !a.empty {
		return a.entailed(subject, predicate, object)
	}
	return a.stated(subject, predicate, object)
}

// stated is match without reasoning.
func (a *activeGraph) stated(subject, predicate, object Operand) node {
	m := a.pattern(subject, predicate, object)
	if a.empty {
		return joinOf(nothing(), m)
	}
	return m
}

func (a *activeGraph) pattern(subject, predicate, object Operand) *match {
	return &match{graph: a, pattern: Pattern{
		Terms: [4]Operand{subject, predicate, object, a.name}, Merged: a.merged, Graphs: a.graphs, High: allOrders,
	}}
}

// inGraph translates GRAPH. Its variable is not in scope within the block, but
// the patterns there bind it, so the named graphs are listed only where none does.
func (g *grouper) inGraph(block *sparql.Graph) node {
	graph, outer := &activeGraph{name: g.operand(block.Name), reasoning: g.graph.reasoning}, g.own
	if name := block.Name.Var; g.usageOf(block.Group).inScope[name] {
		outer = maps.Clone(outer)
		outer[name] = variable{slot: graph.name.Slot, contested: true}
	}
	inner, _ := g.group(block.Group, setting{graph, g.environment}, outer)
	whole := joinOf(inner)
	switch {
	case g.dataset.IsZero():
		whole.add(graphName{graph})
	case graph.name.IsVariable:
		whole.add(graphName{graph})
		whole.filters = append(whole.filters, among("IN", graph.name.Slot, g.dataset.Named))
	case !slices.Contains(g.dataset.Named, graph.name.Term):
		whole.add(nothing())
	}
	return whole
}

// namedGraphs returns the table of the named graphs that the active one may be.
func (c *compiler) namedGraphs(graph *activeGraph) *table {
	if !c.dataset.IsZero() {
		listed := &table{stage: Stage{Into: []int{graph.name.Slot}, Limit: -1}}
		for _, name := range unique(c.dataset.Named) {
			listed.stage.Rows = append(listed.stage.Rows, []triples.Term{name})
		}
		return listed
	}
	found := &table{stage: Stage{Distinct: true, Limit: 1}, body: graph.stated(c.anything(), c.anything(), c.anything())}
	if graph.name.IsVariable {
		found = distinct(found.body, graph.name.Slot, nil)
		found.parameters = found.stage.Into
	}
	return found
}

// nodes binds a slot to the subjects and objects of a graph, each once or more. No rule adds any.
func (c *compiler) nodes(slot int, graph *activeGraph) node {
	return union{
		graph.stated(variableAt(slot), c.anything(), c.anything()),
		graph.stated(c.anything(), c.anything(), variableAt(slot)),
	}
}

func (c *compiler) anything() Operand { return variableAt(c.newSlot("")) }
