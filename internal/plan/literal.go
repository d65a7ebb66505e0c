package plan

import (
	"slices"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/triples"
)

// ofLiterals are common operators that fail for an IRI or a blank node, and if an argument fails.
var ofLiterals = []expr.Op{
	"<", ">", "<=", ">=", "+", "-", "*", "/", "ABS", "YEAR",
	"LANG", "LANGMATCHES", "DATATYPE", "STRLEN", "LCASE", "UCASE", "CONTAINS", "STRSTARTS", "STRENDS", "REGEX",
}

// demandsLiteral reports whether a filter is sure to pass only literals in a slot. Those have no other
// names, so the filter can stand at the pattern, and narrow what that reads.
func demandsLiteral(e expr.Expr, slot int) bool {
	demands := func(arg expr.Expr) bool { return demandsLiteral(arg, slot) }
	isLiteral := func(arg expr.Expr) bool { return arg.Op == expr.Constant && arg.Term.Kind() == triples.KindLiteral }
	switch e.Op {
	case "&&":
		return slices.ContainsFunc(e.Args, demands)
	case "||":
		return !slices.ContainsFunc(e.Args, func(arg expr.Expr) bool { return !demands(arg) })
	case "ISLITERAL", "ISNUMERIC":
		return isSlot(e.Args[0], slot)
	case "=", "SAMETERM":
		if isSlot(e.Args[0], slot) && isLiteral(e.Args[1]) || isSlot(e.Args[1], slot) && isLiteral(e.Args[0]) {
			return true
		}
	}
	return failsUnlessLiteral(e, slot)
}

func failsUnlessLiteral(e expr.Expr, slot int) bool {
	takesLiterals := slices.Contains(ofLiterals, e.Op)
	return (takesLiterals || e.Op == "=" || e.Op == "!=") &&
		slices.ContainsFunc(e.Args, func(arg expr.Expr) bool { return takesLiterals && isSlot(arg, slot) || failsUnlessLiteral(arg, slot) })
}

func isSlot(e expr.Expr, slot int) bool { return e.Op == expr.Variable && e.Slot == slot }
