package sparql

import (
	"slices"
	"strings"
)

// Unnest returns a group with the solutions of a SERVICE that has others within
// it, for an endpoint that will not call them. What that endpoint has to answer
// is in few SERVICEs: none is SILENT, and none has another within it. An inner
// one is unnested too if it can be, but stays whole if it is SILENT, has a variable
// for its endpoint or is within EXISTS. Blank nodes are taken to keep their labels
// from one SERVICE to the next.
//
// It returns nil if nothing is nested, or if the solutions might differ. The
// tree is not changed, and shares parts with the result.
func Unnest(service *Service) *Group {
	if !contains(service.Group, isService) {
		return nil
	}
	isSound := true
	u := unnester{endpoint: service.Endpoint, whole: tallyOf(service.Group), isSound: &isSound}
	if group := u.group(service.Group); isSound {
		return group
	}
	return nil
}

// An unnester is the context of one place in the outer SERVICE.
type unnester struct {
	endpoint Node
	whole    tally
	exists   tally        // of the innermost EXISTS around, or nil
	graph    *activeGraph // of the innermost GRAPH around, or nil
	isSound  *bool
}

// An activeGraph is a GRAPH that is being taken apart. Each piece within it
// gets a GRAPH of its own, and if the name is a variable they join on it.
type activeGraph struct {
	*Graph
	pieces int // so far
}

func (u unnester) require(condition bool) { *u.isSound = *u.isSound && condition }

func contains(element Element, wanted func(node any) bool) (found bool) {
	inspector(func(node any) { found = found || wanted(node) }).element(element)
	return found
}

func isService(node any) bool {
	_, ok := node.(*Service)
	return ok
}

// canSend reports whether an element means the same in a SERVICE of its own.
// Within EXISTS, a SERVICE is only joined with the solution that is being tested.
func (u unnester) canSend(element Element) bool {
	if contains(element, isService) {
		return false
	}
	if u.exists == nil || !contains(element, seesOuterSolution) {
		return true
	}
	for name := range tallyOf(element) {
		if u.exists[name] < u.whole[name] {
			return false
		}
	}
	return true
}

// seesOuterSolution holds for the nodes for which EXISTS does more than a join.
func seesOuterSolution(node any) bool {
	switch n := node.(type) {
	case *Filter, *Optional, *Minus, *Bind, *Subquery:
		return true
	case *PathPattern:
		return mayBeEmpty(n.Path) // which matches a given term even if no triple has it
	}
	return false
}

func mayBeEmpty(path *Path) bool {
	return path.Kind == PathZeroOrOne || path.Kind == PathZeroOrMore || slices.ContainsFunc(path.Parts, mayBeEmpty)
}

// send returns the SERVICE for elements that can be sent.
func (u unnester) send(elements ...Element) *Service {
	group := &Group{Elements: elements}
	if u.graph != nil {
		u.graph.pieces++
		group = &Group{Elements: []Element{&Graph{u.graph.Name, group}}}
	}
	return &Service{Endpoint: u.endpoint, Group: group}
}

// perGraph counts the pieces so far that bind the variable of the active graph.
func (u unnester) perGraph() int {
	if u.graph == nil || !u.graph.Name.IsVar() {
		return 0
	}
	return u.graph.pieces
}

func (u unnester) group(group *Group) *Group {
	if u.canSend(group) {
		return &Group{Elements: []Element{u.send(group.Elements...)}}
	}
	return u.split(group)
}

// element takes apart one that stays with the initiator.
func (u unnester) element(element Element, left *splitter) Element {
	switch e := element.(type) {
	case *Group:
		return u.split(e)
	case *Union:
		union := &Union{}
		for _, alternative := range e.Alternatives {
			union.Alternatives = append(union.Alternatives, u.group(alternative))
		}
		return union
	case *Optional:
		return &Optional{u.split(e.Group)} // never whole, since its filters may read the left side
	case *Minus:
		before := u.perGraph()
		minus := &Minus{u.group(e.Group)}
		// The graph's variable must not be all that the two sides share.
		u.require(u.perGraph() == before || left.sharesCertain(e.Group))
		return minus
	case *Graph:
		_, isNamedWithin := tallyOf(e.Group)[e.Name.Var]
		u.require(!isNamedWithin)
		u.graph = &activeGraph{Graph: e}
		return u.split(e.Group)
	case *Service:
		if !e.Silent && !e.Endpoint.IsVar() && u.exists == nil {
			if group := Unnest(e); group != nil {
				return group
			}
		}
		return e
	case *Bind:
		return &Bind{u.expression(e.Expr), e.Var}
	case *Subquery:
		return u.subquery(e.Query)
	}
	u.require(false) // a path that may be empty, within EXISTS
	return element
}

func (u unnester) subquery(original *Query) *Subquery {
	q, before := *original, u.perGraph()
	q.Projection, q.GroupBy, q.Having = slices.Clone(q.Projection), slices.Clone(q.GroupBy), slices.Clone(q.Having)
	q.Skyline, q.OrderBy = slices.Clone(q.Skyline), slices.Clone(q.OrderBy)
	q.Where = u.group(q.Where)
	for _, place := range q.Expressions() {
		*place = u.expression(*place)
	}
	u.require(u.perGraph() == before) // or it would have to run once for each graph
	return &Subquery{&q}
}

// expression rewrites one that the initiator evaluates.
func (u unnester) expression(original *Expr) *Expr {
	// Of the functions with an IRI, only the casts are the same everywhere.
	u.require(original.Kind != ExprFunction || strings.HasPrefix(original.Name, xsdNamespace))
	e := *original
	e.Args = slices.Clone(e.Args)
	for i, arg := range e.Args {
		e.Args[i] = u.expression(arg)
	}
	if e.Group != nil {
		u.exists = tallyOf(e.Group)
		e.Group = u.group(e.Group)
	}
	return &e
}
