package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/vocabulary"
)

// A service is a SERVICE. The planner does not look into its group, which is the endpoint's to evaluate.
type service struct {
	request Request
	certain slotSet
	// leads is set if the query has no pattern before it.
	leads bool
}

func (g *grouper) service(block *sparql.Service) node {
	n := &service{request: Request{Service: block, Endpoint: g.operand(block.Endpoint), Group: block.Group, isUnsteady: isUnsteady(block.Group)}, leads: !g.hasPattern}
	r, use := &n.request, g.usageOf(block.Group)
	for _, name := range use.inScope.sorted() {
		if sparql.IsHidden(name) {
			continue
		}
		if r.Variables, r.Slots = append(r.Variables, name), append(r.Slots, g.own[name].slot); use.certain[name] {
			n.certain = n.certain.with(g.own[name].slot)
		}
	}
	if r.Endpoint.IsVariable {
		r.Slots = append(r.Slots, r.Endpoint.Slot)
	}
	g.hasPattern = true
	return n
}

// studyService counts a variable endpoint as one of the block's own, so that rows bring their value of it along.
func (c *compiler) studyService(u *usage, block *sparql.Service) {
	inner := c.usageOf(block.Group)
	for name := range inner.inScope {
		if !sparql.IsHidden(name) {
			u.bind(name, !block.Silent && inner.certain[name])
		}
	}
	if block.Endpoint.IsVar() {
		u.bind(block.Endpoint.Var, false)
	}
}

// isUnsteady reports whether a group makes new values, or picks some of its solutions.
// Asked once for each batch of rows, it would not show them all the same ones.
func isUnsteady(group *sparql.Group) (unsteady bool) {
	sparql.Inspect(group, func(node any) {
		switch n := node.(type) {
		case *sparql.Query:
			unsteady = unsteady || n.Offset > 0 || n.Limit != sparql.NoLimit || n.Reduced
		case *sparql.Expr:
			unsteady = unsteady || n.Kind == sparql.ExprCall && vocabulary.IsVolatile(n.Name)
		}
	})
	return unsteady
}

func (n *service) lay(p *pipeline) {
	r := n.request
	if r.perRow = guessedService; slices.ContainsFunc(r.Slots[:len(r.Variables)], p.bound.has) {
		r.perRow = 1
	}
	p.fetch(&r, n.certain)
}

// guessedService is the number of solutions that a SERVICE is taken to have.
const guessedService = 1000

// rank lets the overlay's patterns go first, whose bindings narrow what the endpoint sends. Nothing is known
// of its size, so the written order decides among services, and one that is written first waits only for selective patterns.
func (n *service) rank(p *pipeline) rank {
	r := &n.request
	switch {
	case !p.bound.knows(r.Endpoint):
		return lastOfAll - 1
	case p.single && (n.leads || r.isUnsteady):
		return valueRange
	case p.single || slices.ContainsFunc(r.Slots, p.bound.has):
		return everything
	default:
		return everything + unconnected
	}
}
