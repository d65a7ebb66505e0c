package remote

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/triples"
)

func isCall(e *sparql.Expr, name string) bool { return e.Kind == sparql.ExprCall && e.Name == name }

// fitted rewrites a comparison of a variable with literals so that Virtuoso answers it as others do.
// It must be given both spellings of a string. And for ?x = 7 it would return 7 in place of
// the 7.0 that matched, or 1 in place of true, unless there is a second value to choose from.
func fitted(e *sparql.Expr) *sparql.Expr {
	at := slices.IndexFunc(e.Args, func(e *sparql.Expr) bool { return e.Kind == sparql.ExprVar })
	if at < 0 || !isCall(e, "=") && !isCall(e, "SAMETERM") && !isCall(e, "IN") {
		return e
	}
	name := e.Name
	if name == "SAMETERM" { // which is the same as = for a string
		name = "="
	}
	switch {
	case hasConstant(e, isString):
		typed := slices.Clone(e.Args)
		for i, argument := range typed {
			if isString(argument.Term) {
				typed[i] = constant(typedString(argument.Term))
			}
		}
		return call("||", call(name, e.Args...), call(name, typed...))
	case hasConstant(e, isByValue) && name == e.Name && len(e.Args) == 2:
		return call("||", e, call("=", e.Args[at], constant(nothing)))
	default:
		return e
	}
}

func hasConstant(e *sparql.Expr, is func(triples.Term) bool) bool {
	return slices.ContainsFunc(e.Args, func(argument *sparql.Expr) bool { return is(argument.Term) })
}
