package plan

import (
	"maps"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
)

// A pattern is a quad pattern whose variables are all still Free.
type pattern [4]Operand

// A compiler flattens nested groups into one join of patterns, with filters.
type compiler struct {
	slots    map[string]int
	names    []string
	patterns []pattern
	filters  []expr.Expr
}

// A scope is the variables that a group binds.
type scope map[string]bool

func (c *compiler) slot(name string) int {
	slot, known := c.slots[name]
	if !known {
		slot = len(c.names)
		c.slots[name], c.names = slot, append(c.names, name)
	}
	return slot
}

func (c *compiler) operand(node sparql.Node, bound scope) Operand {
	if !node.IsVar() {
		return Operand{Role: Constant, Term: node.Term}
	}
	bound[node.Var] = true
	return Operand{Role: Free, Slot: c.slot(node.Var)}
}

// flatten adds the patterns and filters of a group that is matched in a graph.
func (c *compiler) flatten(group *sparql.Group, graph Operand) (scope, error) {
	bound := scope{}
	var filters []*sparql.Expr
	for _, element := range group.Elements {
		var inner scope
		var err error
		switch e := element.(type) {
		case *sparql.Triples:
			for _, t := range e.Patterns {
				c.patterns = append(c.patterns, pattern{c.operand(t.Subject, bound), c.operand(t.Predicate, bound), c.operand(t.Object, bound), graph})
			}
		case *sparql.Filter:
			filters = append(filters, e.Expr)
		case *sparql.Group:
			inner, err = c.flatten(e, graph)
		case *sparql.Graph:
			// With no pattern of its own, it asks which graphs exist.
			if inner, err = c.flatten(e.Group, c.operand(e.Name, bound)); err == nil && !hasTriples(e.Group) {
				err = unsupported("GRAPH without a triple pattern")
			}
		default:
			err = unsupported(elementName(element))
		}
		if err != nil {
			return nil, err
		}
		maps.Copy(bound, inner)
	}
	for _, filter := range filters {
		e, err := c.expression(filter, bound)
		if err != nil {
			return nil, err
		}
		c.addConjuncts(e)
	}
	return bound, nil
}

func hasTriples(group *sparql.Group) bool {
	for _, element := range group.Elements {
		if _, found := element.(*sparql.Triples); found {
			return true
		}
		if inner, nested := element.(*sparql.Group); nested && hasTriples(inner) {
			return true
		}
	}
	return false
}

func elementName(element sparql.Element) string {
	switch element.(type) {
	case *sparql.PathPattern:
		return "property paths"
	case *sparql.Optional:
		return "OPTIONAL"
	case *sparql.Union:
		return "UNION"
	case *sparql.Minus:
		return "MINUS"
	case *sparql.Service:
		return "SERVICE"
	case *sparql.Bind:
		return "BIND"
	case *sparql.Values:
		return "VALUES"
	default:
		return "subqueries"
	}
}

// addConjuncts splits a filter, so that each part runs as early as it can.
func (c *compiler) addConjuncts(e expr.Expr) {
	if e.Op != "&&" {
		c.filters = append(c.filters, e)
		return
	}
	for _, part := range e.Args {
		c.addConjuncts(part)
	}
}

// expression translates an expression of a group. A variable that the group
// does not bind is unbound there, whatever the rest of the query makes of it.
func (c *compiler) expression(e *sparql.Expr, bound scope) (expr.Expr, error) {
	switch e.Kind {
	case sparql.ExprVar:
		if !bound[e.Name] {
			return expr.Expr{Op: expr.Constant}, nil
		}
		return expr.Expr{Op: expr.Variable, Slot: c.slot(e.Name)}, nil
	case sparql.ExprTerm:
		return expr.Expr{Op: expr.Constant, Term: e.Term}, nil
	case sparql.ExprFunction:
		if cast, isCast := strings.CutPrefix(e.Name, "http://www.w3.org/2001/XMLSchema#"); isCast {
			return expr.Expr{}, unsupported("the cast to xsd:" + cast)
		}
		return expr.Expr{Op: expr.Unknown}, nil
	case sparql.ExprExists:
		return expr.Expr{}, unsupported("EXISTS")
	case sparql.ExprNotExists:
		return expr.Expr{}, unsupported("NOT EXISTS")
	}
	call := expr.Expr{Op: expr.Op(e.Name)}
	if !expr.Supports(call.Op) {
		return expr.Expr{}, unsupported("the function " + e.Name)
	}
	for _, arg := range e.Args {
		translated, err := c.expression(arg, bound)
		if err != nil {
			return expr.Expr{}, err
		}
		// A long chain of || or && becomes one flat list.
		if translated.Op == call.Op && (call.Op == "||" || call.Op == "&&") && len(call.Args) == 0 {
			call.Args = translated.Args
		} else {
			call.Args = append(call.Args, translated)
		}
	}
	return fold(call), nil
}

// fold computes a call on constants now, so that a bound like 60*60 narrows a range.
func fold(call expr.Expr) expr.Expr {
	for _, arg := range call.Args {
		if arg.Op != expr.Constant {
			return call
		}
	}
	if program, err := expr.Compile(call, 0); err == nil && !call.Volatile() {
		if value, _ := program.Eval(nil); !value.IsZero() {
			return expr.Expr{Op: expr.Constant, Term: value}
		}
	}
	return call
}
