package oracle

import (
	"fmt"
	"maps"
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

// group evaluates a group as section 18.2.2.6 translates it.
func (e evaluation) group(group *sparql.Group) []solution {
	solutions, filters := e.unfiltered(group)
	return e.filter(solutions, filters)
}

// unfiltered keeps a group's filters apart, since those of OPTIONAL also see its left side.
func (e evaluation) unfiltered(group *sparql.Group) (solutions []solution, filters []*sparql.Expr) {
	solutions = []solution{{}}
	for _, element := range group.Elements {
		switch element := element.(type) {
		case *sparql.Filter:
			filters = append(filters, element.Expr)
		case *sparql.Optional:
			solutions = e.leftJoin(solutions, element.Group)
		case *sparql.Minus:
			solutions = e.minus(solutions, e.group(element.Group))
		case *sparql.Bind:
			solutions = e.agreeing(each(solutions, func(s solution) solution {
				return s.with(element.Var, e.value(element.Expr, row{solution: s}))
			}))
		case *sparql.Service:
			solutions = e.joinService(solutions, element)
		case *sparql.Triples:
			for _, pattern := range element.Patterns {
				solutions = e.join(solutions, e.agreeing(e.match(pattern)))
			}
		default:
			solutions = e.join(solutions, e.agreeing(e.operand(element)))
		}
		// Inside EXISTS, a variable has its outer value from where it comes into scope.
		given := e.outer.only(func(variable string) bool { return slices.Contains(inScope(element), variable) })
		solutions = each(solutions, given.merge)
	}
	return each(solutions, func(s solution) solution {
		return s.only(func(variable string) bool { return !sparql.IsHidden(variable) })
	}), filters
}

// inScope follows section 18.2.1.
func inScope(element sparql.Element) []string {
	switch e := element.(type) {
	case *sparql.Triples:
		return slices.Concat(each(e.Patterns, func(t sparql.Triple) []string { return []string{t.Subject.Var, t.Predicate.Var, t.Object.Var} })...)
	case *sparql.PathPattern:
		return []string{e.Subject.Var, e.Object.Var}
	case *sparql.Group:
		return slices.Concat(each(e.Elements, inScope)...)
	case *sparql.Union:
		return slices.Concat(each(e.Alternatives, func(group *sparql.Group) []string { return inScope(group) })...)
	case *sparql.Optional:
		return inScope(e.Group)
	case *sparql.Graph:
		return append(inScope(e.Group), e.Name.Var)
	case *sparql.Service:
		return append(inScope(e.Group), e.Endpoint.Var)
	case *sparql.Bind:
		return []string{e.Var}
	case *sparql.Values:
		return e.Vars
	case *sparql.Subquery:
		return projected(e.Query)
	}
	return nil
}

// operand evaluates an element that is joined to those before it.
func (e evaluation) operand(element sparql.Element) (solutions []solution) {
	switch element := element.(type) {
	case *sparql.Group:
		return e.group(element)
	case *sparql.Union:
		return slices.Concat(each(element.Alternatives, e.group)...)
	case *sparql.PathPattern:
		return e.matchPath(element)
	case *sparql.Values:
		return table(element)
	case *sparql.Subquery:
		return e.subquery(element.Query)
	case *sparql.Graph:
		for _, name := range slices.SortedFunc(maps.Keys(e.named), sortOrder) {
			if named := (solution{}); named.bind(element.Name, name) {
				e.active = e.named[name]
				solutions = append(solutions, e.join(e.group(element.Group), []solution{named})...)
			}
		}
	default:
		decline(fmt.Sprintf("%T is not known", element))
	}
	return solutions
}

func (e evaluation) match(pattern sparql.Triple) (solutions []solution) {
	e.spend(len(e.active))
	for _, triple := range e.active {
		if !pattern.Predicate.IsVar() && pattern.Predicate.Term != triple.Predicate {
			continue // which spares most triples the making of a solution
		}
		s := solution{}
		if s.bind(pattern.Predicate, triple.Predicate) && s.bind(pattern.Subject, triple.Subject) && s.bind(pattern.Object, triple.Object) {
			solutions = append(solutions, s)
		}
	}
	return solutions
}

func table(values *sparql.Values) []solution {
	return each(values.Rows, func(terms []triples.Term) solution {
		s := solution{}
		for i, term := range terms {
			s = s.with(values.Vars[i], term)
		}
		return s
	})
}

// agreeing keeps the solutions that do not contradict the one that EXISTS is testing.
func (e evaluation) agreeing(solutions []solution) []solution {
	return keep(solutions, e.outer.compatible)
}

func (e evaluation) filter(solutions []solution, filters []*sparql.Expr) []solution {
	return keep(solutions, func(s solution) bool { return e.holds(filters, row{solution: s}) })
}

// mergeCost is the steps that a joined solution counts for, where a comparison counts for one.
const mergeCost = 10

func (e evaluation) join(left, right []solution) (joined []solution) {
	e.spend(len(left) * len(right))
	for _, l := range left {
		for _, r := range right {
			if l.compatible(r) {
				e.spend(mergeCost)
				joined = append(joined, l.merge(r))
			}
		}
	}
	return joined
}

func (e evaluation) leftJoin(left []solution, optional *sparql.Group) (joined []solution) {
	right, filters := e.unfiltered(optional)
	for _, l := range left {
		matches := e.filter(e.join([]solution{l}, right), filters)
		if len(matches) == 0 {
			matches = []solution{l}
		}
		joined = append(joined, matches...)
	}
	return joined
}

func (e evaluation) minus(left, right []solution) []solution {
	e.spend(len(left) * len(right))
	return keep(left, func(l solution) bool {
		return !slices.ContainsFunc(right, func(r solution) bool { return l.compatible(r) && l.overlaps(r) })
	})
}
