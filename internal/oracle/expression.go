package oracle

import (
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func (e evaluation) holds(conditions []*sparql.Expr, r row) bool {
	return !slices.ContainsFunc(conditions, func(condition *sparql.Expr) bool { return truth(e.value(condition, r)) != yes })
}

// value evaluates the expressions that Random makes.
func (e evaluation) value(expr *sparql.Expr, r row) triples.Term {
	e.spend(1)
	switch expr.Kind {
	case sparql.ExprVar:
		if term, bound := r.solution[expr.Name]; bound {
			return term
		}
		return e.outer[expr.Name]
	case sparql.ExprTerm:
		return expr.Term
	case sparql.ExprAggregate:
		return e.aggregate(expr, r)
	case sparql.ExprExists, sparql.ExprNotExists:
		e.outer = e.outer.merge(r.solution)
		return boolean(len(e.group(expr.Group)) > 0 == (expr.Kind == sparql.ExprExists))
	default:
		return call(expr.Name, each(expr.Args, func(arg *sparql.Expr) triples.Term { return e.value(arg, r) })...)
	}
}

// call applies an operator or a function. Only the first few can get past a failed argument.
func call(name string, args ...triples.Term) triples.Term {
	switch name {
	case "BOUND":
		return boolean(args[0] != failure)
	case "||":
		return connect(each(args, truth), yes, no)
	case "&&":
		return connect(each(args, truth), no, yes)
	case "IN":
		return connect(each(args[1:], func(arg triples.Term) triples.Term { return call("=", args[0], arg) }), yes, no)
	case "NOT IN":
		return call("!", call("IN", args...))
	case "IF":
		return map[triples.Term]triples.Term{yes: args[1], no: args[2]}[truth(args[0])]
	case "COALESCE":
		return append(slices.DeleteFunc(args, triples.Term.IsZero), failure)[0]
	}
	if slices.Contains(args, failure) {
		return failure
	}
	if len(args) == 1 {
		return unary(name, args[0])
	}
	if len(args) != 2 {
		decline(name + " is not known")
	}
	return binary(name, args[0], args[1])
}

// connect is || or &&, by which truth value decides.
func connect(truths []triples.Term, decisive, otherwise triples.Term) triples.Term {
	switch {
	case slices.Contains(truths, decisive):
		return decisive
	case slices.Contains(truths, failure):
		return failure
	}
	return otherwise
}

func unary(name string, a triples.Term) triples.Term {
	switch name {
	case "!":
		return map[triples.Term]triples.Term{yes: no, no: yes}[truth(a)]
	case "STR":
		return str(a)
	case "ISIRI":
		return boolean(a.Kind() == triples.KindIRI)
	case "ISBLANK":
		return boolean(a.Kind() == triples.KindBlank)
	case "ISLITERAL":
		return boolean(a.Kind() == triples.KindLiteral)
	case "ISNUMERIC":
		return boolean(classOf(a) == numbers)
	}
	decline(name + " is not known")
	return failure
}

func binary(name string, a, b triples.Term) triples.Term {
	switch name {
	case "SAMETERM":
		return boolean(a == b)
	case "+", "-", "*", "/":
		return calculate(name, a, b)
	case "STRSTARTS":
		if classOf(a) != texts || classOf(b) != texts || b.Language() != "" && b.Language() != a.Language() {
			return failure
		}
		return boolean(strings.HasPrefix(a.Value(), b.Value()))
	case "=", "!=":
		order, defined := compare(a, b)
		return boolean((a == b || defined && order == 0) == (name == "="))
	case "<", "<=", ">", ">=":
		order, defined := compare(a, b)
		if !defined {
			return failure
		}
		return boolean(strings.Contains(name, [...]string{"<", "=", ">"}[order+1]))
	}
	decline(name + " is not known")
	return failure
}

func str(t triples.Term) triples.Term {
	if t == failure || t.Kind() == triples.KindBlank {
		return failure
	}
	return triples.String(t.Value())
}

// truth is the effective boolean value.
func truth(t triples.Term) triples.Term {
	switch classOf(t) {
	case booleans:
		return t
	case numbers:
		return boolean(rational(t).Sign() != 0)
	case texts:
		return boolean(t.Value() != "")
	default:
		return failure
	}
}
