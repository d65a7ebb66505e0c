package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// These rewrites make two spellings of a query as fast as each other.

// noteFirst follows each element, to remember what the group's first join binds.
func (g *grouper) noteFirst(element sparql.Element) {
	if len(g.parts) != 1 {
		return
	}
	if g.first, _ = g.parts[0].(*join); g.first != nil {
		for name := range g.usageOf(element).certain {
			g.inFirst[name] = true
		}
	}
}

// triple adds a pattern. One that stands behind an OPTIONAL, MINUS or BIND joins
// those before it, if it shares a variable with them and binds nothing that
// these three could see.
func (g *grouper) triple(t sparql.Triple) {
	pattern := g.graph.match(g.operand(t.Subject), g.operand(t.Predicate), g.operand(t.Object))
	variables := slices.DeleteFunc([]sparql.Node{t.Subject, t.Predicate, t.Object}, func(n sparql.Node) bool { return !n.IsVar() })
	isShared := func(n sparql.Node) bool { return g.inFirst[n.Var] }
	isSeen := func(n sparql.Node) bool {
		_, isVisible := g.visible[n.Var]
		return g.use.observed[n.Var] || isVisible && !isShared(n)
	}
	if g.first == nil || g.compiler.volatile || !slices.ContainsFunc(variables, isShared) || slices.ContainsFunc(variables, isSeen) {
		g.join(pattern)
		return
	}
	g.first.add(pattern)
	for _, n := range variables {
		g.inFirst[n.Var] = true
	}
}

// maxNamed bounds the arms of the union that bindNamed makes.
const maxNamed = 256

// bindNamed turns a filter that lists the IRIs of a pattern's variable into
// bindings, so that the pattern is looked up and not scanned. An IRI equals only itself.
func (n *join) bindNamed(p *pipeline) {
	for _, f := range n.filters {
		if len(f.slots) != 1 || p.bound.has(f.slots[0]) || !slices.ContainsFunc(n.operands, func(operand node) bool {
			if s, isService := operand.(*service); isService {
				return !s.request.Service.Silent && s.certain.has(f.slots[0])
			}
			m, isMatch := operand.(*match)
			return isMatch && slices.Contains(m.pattern.Terms[:keyspace.Graph], variableAt(f.slots[0]))
		}) {
			continue
		}
		if iris := unique(named(f.Expr)); len(iris) == 1 || len(iris) > 1 && len(iris) <= maxNamed && p.single {
			var arms union
			for _, iri := range iris {
				arms = append(arms, compute{{Slot: f.slots[0], Expr: constant(iri)}})
			}
			arms.lay(p)
		}
	}
	n.listPredicates(p)
}

// listPredicates starts a join that has no other clue than the spelling of a predicate
// with the list of all predicates. The counts of blocks give that, and the filter leaves few.
func (n *join) listPredicates(p *pipeline) {
	if !p.single || slices.ContainsFunc(n.operands, func(operand node) bool {
		m, isMatch := operand.(*match)
		return !isMatch || m.isOutside() || slices.ContainsFunc(m.pattern.Terms[:keyspace.Graph], p.bound.knows)
	}) {
		return
	}
	for _, operand := range n.operands {
		pattern := &operand.(*match).pattern
		predicate, object := pattern.Terms[keyspace.Predicate], pattern.Terms[keyspace.Object]
		spelled := Pattern{Terms: [4]Operand{pattern.subject(), object, predicate}}
		if !pattern.Merged && !pattern.Terms[keyspace.Graph].IsVariable && n.searches(&spelled) && !n.searches(pattern) {
			all := &match{pattern: *pattern, graph: operand.(*match).graph}
			all.pattern.Terms[keyspace.Subject], all.pattern.Terms[keyspace.Object] = p.anything(), p.anything()
			distinct(all, predicate.Slot, all.graph).lay(p)
			return
		}
	}
}

// searches reports whether a filter compares the object of a pattern with a constant text.
func (n *join) searches(pattern *Pattern) bool {
	return slices.ContainsFunc(n.filters, func(f *filter) bool {
		return len(f.slots) == 1 && len(pattern.searchesFor(f.Expr)) > 0
	})
}

// named returns the IRIs that alone can make a filter on one variable true, or nil.
func named(e expr.Expr) (iris []triples.Term) {
	switch e.Op {
	case "||":
		for _, arg := range e.Args {
			some := named(arg)
			if iris = append(iris, some...); some == nil {
				return nil
			}
		}
	case "=", "SAMETERM", "IN":
		at := slices.IndexFunc(e.Args, func(arg expr.Expr) bool { return arg.Op == expr.Variable })
		if at < 0 || at > 0 && e.Op == "IN" {
			return nil
		}
		for _, arg := range slices.Delete(slices.Clone(e.Args), at, at+1) {
			if iris = append(iris, arg.Term); arg.Op != expr.Constant || arg.Term.Kind() != triples.KindIRI {
				return nil
			}
		}
	}
	return iris
}
