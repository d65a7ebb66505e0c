package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/keyspace"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func read(slot int) expr.Expr                      { return expr.Expr{Op: expr.Variable, Slot: slot} }
func constant(term triples.Term) expr.Expr         { return expr.Expr{Op: expr.Constant, Term: term} }
func call(op expr.Op, args ...expr.Expr) expr.Expr { return expr.Expr{Op: op, Args: args} }

// anyOf joins conditions with ||. None of them fails like an unbound variable.
func anyOf(conditions []expr.Expr) expr.Expr {
	switch len(conditions) {
	case 0:
		return constant(triples.Term{})
	case 1:
		return conditions[0]
	default:
		return call("||", conditions...)
	}
}

// among is IN or NOT IN for a slot.
func among(op expr.Op, slot int, terms []triples.Term) *filter {
	e := call(op, read(slot))
	for _, term := range terms {
		e.Args = append(e.Args, constant(term))
	}
	return newFilter(e)
}

// valueOf returns a variable as the group's expressions see it. One that is not
// in scope is unbound there, whatever the rest of the query makes of it.
func (g *grouper) valueOf(name string) expr.Expr {
	if v, found := g.lookUp(name); found {
		return read(v.slot)
	}
	return constant(triples.Term{})
}

// lookUp may prefer the group's own slot, since that starts out with the environment's value.
func (g *grouper) lookUp(name string) (variable, bool) {
	given, isGiven := g.environment[name]
	if own, isOwn := g.visible[name]; isOwn && !given.certain {
		return own, true
	}
	return given, isGiven
}

// expression translates an expression, and adds the parts that must run before it.
func (g *grouper) expression(e *sparql.Expr) expr.Expr {
	translated := g.translate(e)
	if _, err := expr.Compile(translated, len(g.names)); err != nil {
		g.fail(err)
	}
	if translated.Volatile() {
		g.volatile, g.compiler.volatile = true, true
	}
	return translated
}

func (g *grouper) translate(e *sparql.Expr) expr.Expr {
	op := expr.Op(e.Name)
	switch e.Kind {
	case sparql.ExprVar:
		return g.valueOf(e.Name)
	case sparql.ExprTerm:
		return constant(e.Term)
	case sparql.ExprExists:
		return g.exists(e.Group)
	case sparql.ExprNotExists:
		return call("!", g.exists(e.Group))
	case sparql.ExprFunction:
		if op = expr.Function(e.Name); op == expr.Unknown {
			return call(op)
		}
	}
	result := call(op)
	for _, arg := range e.Args {
		// A long chain of || or && becomes one flat list.
		if translated := g.translate(arg); translated.Op == op && (op == "||" || op == "&&") && len(result.Args) == 0 {
			result.Args = translated.Args
		} else {
			result.Args = append(result.Args, translated)
		}
	}
	switch {
	case op == "NOW":
		return constant(g.now)
	case op == "IRI":
		result.Args = append(result.Args, constant(triples.String(e.Base)))
	case op == "BNODE" && len(result.Args) == 1:
		result.Args = append(result.Args, g.solutionSeed())
	}
	return fold(result)
}

// solutionSeed is the same for all expressions on one solution, and for no two solutions.
func (g *grouper) solutionSeed() expr.Expr {
	if g.seed == nil {
		g.seed = new(read(g.newSlot("")))
		g.then(compute{{Slot: g.seed.Slot, Expr: call("BNODE")}})
	}
	return *g.seed
}

// maxFolded bounds, in bytes, what planning computes with: it cannot be stopped, and its constants travel.
const maxFolded = 1 << 10

// fold computes a call on constants now, so that a bound like 60*60 narrows a range.
func fold(call expr.Expr) expr.Expr {
	if slices.ContainsFunc(call.Args, func(arg expr.Expr) bool {
		return arg.Op != expr.Constant || len(keyspace.Encoded(arg.Term)) > maxFolded
	}) || call.Volatile() {
		return call
	}
	if program, err := expr.Compile(call, 0); err == nil {
		if value, err := program.Eval(nil); err == nil && len(keyspace.Encoded(value)) <= maxFolded {
			return constant(value)
		}
	}
	return call
}
