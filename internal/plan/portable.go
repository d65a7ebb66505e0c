package plan

import (
	"regexp"
	"slices"
	"strings"

	"github.com/triplemesh/triplemesh/internal/expr"
	"github.com/triplemesh/triplemesh/internal/sparql"
	"github.com/triplemesh/triplemesh/internal/xsd"
	"github.com/triplemesh/triplemesh/triples"
)

// A row that a source's filter drops is lost for good, and engines differ far more than the standard
// allows. So a filter is sent only if it has one of the shapes below, on which they have been seen to agree.

var (
	orderedTypes = strings.Fields("integer decimal double float long int date dateTime")
	// Classes of characters end at ASCII in some engines.
	characterClass = regexp.MustCompile(`\\[A-Za-z]|-\[`)
	ascii          = regexp.MustCompile(`^[ -~]*$`)
)

// portable returns a filter on a request's variables that passes all that e does at any source, or nil.
func (n *naming) portable(e expr.Expr) *sparql.Expr {
	e, ok := widened(e)
	if !ok || slices.ContainsFunc(e.Slots(), func(slot int) bool { return !slices.Contains(n.slots, slot) }) {
		return nil
	}
	return n.expression(e)
}

// widened returns a condition that is true wherever e is.
func widened(e expr.Expr) (_ expr.Expr, ok bool) {
	switch e.Op {
	case "||", "&&":
		args := make([]expr.Expr, len(e.Args))
		for i, arg := range e.Args {
			if args[i], ok = widened(arg); !ok {
				return e, false
			}
		}
		return call(e.Op, args...), true
	case "!":
		return e, isPlainTest(e.Args[0])
	case "ISNUMERIC":
		return e, isVariableValue(e.Args[0])
	case "IN", "NOT IN":
		return e, isVariableValue(e.Args[0]) && len(e.Args) > 1 && !slices.ContainsFunc(e.Args[1:], func(arg expr.Expr) bool { return !isComparable(arg) })
	case "=", "!=", "<", "<=", ">", ">=", "SAMETERM":
		if e.Args[0].Op != expr.Constant {
			return comparison(e.Op, e.Args[0], e.Args[1])
		}
		return comparison(expr.Op(strings.NewReplacer("<", ">", ">", "<").Replace(string(e.Op))), e.Args[1], e.Args[0])
	default:
		return e, isPlainTest(e)
	}
}

func comparison(op expr.Op, left, right expr.Expr) (_ expr.Expr, ok bool) {
	isOfVariable := func(op expr.Op) bool { return left.Op == op && isVariableValue(left.Args[0]) }
	switch isEquality := op == "=" || op == "!="; {
	case op == "SAMETERM":
		return call("=", left, right), isVariableValue(left) && isComparable(right)
	case isQuantity(left) && isQuantity(right):
		ok = op == "!=" || !isVariableValue(left) || !isVariableValue(right) // two variables may hold text
	case isEquality && isVariableValue(left):
		ok = isComparable(right)
	case isEquality && isOfVariable("LANG"):
		ok = isText(right) && !strings.Contains(right.Term.Value(), "-") // a region comes in either case
	case op == "=" && isOfVariable("DATATYPE"):
		ok = isComparable(right) && strings.HasPrefix(right.Term.Value(), xsd.Namespace)
	case op == "=":
		ok = isText(right) && (isOfVariable("STR") || left.Op == "LCASE" && left.Args[0].Op == "STR" && isSpelling(left))
	case !isEquality && isText(right) && ascii.MatchString(right.Term.Value()):
		if isVariableValue(left) {
			left = call("STR", left) // Virtuoso compares a bare variable with a string by something other than its text
		}
		ok = isOfVariable("STR")
	}
	return call(op, left, right), ok
}

// isPlainTest holds for the conditions that may be negated too.
func isPlainTest(e expr.Expr) bool {
	switch e.Op {
	case "ISIRI", "ISBLANK", "ISLITERAL":
		return isVariableValue(e.Args[0])
	case "LANGMATCHES":
		return e.Args[0].Op == "LANG" && isVariableValue(e.Args[0].Args[0]) && isText(e.Args[1]) && e.Args[1].Term.Value() != ""
	case "CONTAINS", "STRSTARTS", "STRENDS":
		return isSpelling(e.Args[0]) && isText(e.Args[1]) && e.Args[1].Term.Value() != ""
	case "REGEX":
		return isSpelling(e.Args[0]) && isText(e.Args[1]) && !characterClass.MatchString(e.Args[1].Term.Value()) &&
			(len(e.Args) == 2 || isText(e.Args[2]) && e.Args[2].Term.Value() == "i")
	default:
		return false
	}
}

func isVariableValue(e expr.Expr) bool { return e.Op == expr.Variable }

func isSpelling(e expr.Expr) bool {
	return isVariableValue(e) || (e.Op == "STR" || e.Op == "LCASE") && isSpelling(e.Args[0])
}

// isQuantity holds for a variable, a number, a time, and arithmetic on these.
func isQuantity(e expr.Expr) bool {
	switch e.Op {
	case expr.Variable:
		return true
	case expr.Constant:
		return isComparable(e) && slices.Contains(orderedTypes, strings.TrimPrefix(e.Term.Datatype(), xsd.Namespace))
	case "+", "-", "*", "ABS", "YEAR", "MONTH", "DAY":
		return !slices.ContainsFunc(e.Args, func(arg expr.Expr) bool { return !isQuantity(arg) })
	default:
		return e.Op == "STRLEN" && isSpelling(e.Args[0])
	}
}

func isText(e expr.Expr) bool { return isComparable(e) && e.Term.Datatype() == xsd.Namespace+"string" }

// isComparable holds for a constant whose equality the standard defines.
func isComparable(e expr.Expr) bool {
	if e.Op != expr.Constant || e.Term.IsZero() || e.Term.Kind() == triples.KindBlank || !sparql.Writable(e.Term) {
		return false
	}
	datatype := strings.TrimPrefix(e.Term.Datatype(), xsd.Namespace)
	return e.Term.Kind() == triples.KindIRI || e.Term.Language() != "" || datatype == "string" || datatype == "boolean" || slices.Contains(orderedTypes, datatype)
}

func (n *naming) expression(e expr.Expr) *sparql.Expr {
	switch e.Op {
	case expr.Variable:
		return &sparql.Expr{Kind: sparql.ExprVar, Name: n.node(variableAt(e.Slot)).Var}
	case expr.Constant:
		return &sparql.Expr{Kind: sparql.ExprTerm, Term: e.Term}
	}
	args := make([]*sparql.Expr, len(e.Args))
	for i, arg := range e.Args {
		args[i] = n.expression(arg)
	}
	for len(args) > 2 && (e.Op == "||" || e.Op == "&&") { // a flat list, where the syntax has pairs
		args[1] = &sparql.Expr{Kind: sparql.ExprCall, Name: string(e.Op), Args: []*sparql.Expr{args[0], args[1]}}
		args = args[1:]
	}
	return &sparql.Expr{Kind: sparql.ExprCall, Name: string(e.Op), Args: args}
}
